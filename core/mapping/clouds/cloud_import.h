// Makes a map of the intensity of the ground in lidar clouds. The points are sorted on disk, so
// memory does not follow their number.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

struct CloudOptions {
  std::string crs;  // of the points once they have the offset; empty for what the files say
  std::optional<Point> offset;  // added to each point, in the CRS's unit
  double resolution_m = 0.1;
  PlacementError placement;  // of the cloud on the Earth
  // Metres in a unit of x and y, and of z, in place of what the files say.
  std::optional<double> unit;
  std::optional<double> height_unit;
  std::function<absl::Status()> before_naming;  // may stop the whole map from taking its name
};

struct ImportedCloud {
  MapFrame frame;
  std::string crs_name;
  std::vector<std::string> notes;
};

// `path` itself if it is a cloud, or the clouds in it if it is a folder, such as that of an
// Autoware map. Empty for anything else.
std::vector<std::string> FindClouds(const std::string& path);

// `files` are parts of one cloud. `out` is replaced only by a whole map.
absl::StatusOr<ImportedCloud> ImportCloud(const std::vector<std::string>& files,
                                          const CloudOptions& options, const std::string& out,
                                          const Progress& progress = {});

}  // namespace groundlock
