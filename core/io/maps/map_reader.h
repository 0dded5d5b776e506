// Reads a raster in one of the usual formats, or a ROS map_server YAML, as a north-up grid of
// square cells in ground metres. A file that is already such a grid is copied cell for cell; any
// other is resampled, and the notes say so. Errors name the file, the cause and the remedy.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// Told the share of the work that is done, from 0 to 1, often and on the calling thread.
using Progress = std::function<void(double share)>;

// In larger cells, road markings fade into the asphalt.
constexpr double kMaxMapCellSide = 0.5;      // metres
constexpr double kMaxPlacementError = 1000;  // metres

// What a file leaves out or gets wrong. Each field, when set, overrides the file.
struct MapReadOptions {
  std::string crs;                   // such as "EPSG:32632", or "local" for plain metres
  std::optional<double> resolution;  // the side of one of the file's cells, in the CRS's unit
  std::optional<Point> origin;       // the image's outer bottom left corner, in the CRS
  bool allow_coarse = false;         // accepts cells larger than kMaxMapCellSide
  std::optional<int> band;           // the one that shows the road, from 1

  // How to read. Neither changes the map.
  int threads = 0;          // that decode a large tiled GeoTIFF; 0 for one on each core
  bool background = false;  // they run at a low priority, as for a reload beside live calls

  // Of the whole map, in place of what the file says.
  std::optional<PlacementError> placement;
};

struct LoadedMap {
  GroundMap map;
  std::string crs_name;                      // such as "WGS 84 / UTM zone 32N (EPSG:32632)"
  std::optional<Georeference> georeference;  // none for a local frame
  std::string version;                       // 16 hex digits that follow the content alone
  std::vector<std::string> notes;            // for the log, such as "reprojected from ... to ..."
};

// A file that cannot be read to its end is an error, never a map with holes. Only local files are
// read. Thread-safe.
absl::StatusOr<LoadedMap> LoadMap(const std::string& path, const MapReadOptions& options = {},
                                  const Progress& progress = {});

}  // namespace groundlock
