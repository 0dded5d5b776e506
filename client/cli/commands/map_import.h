// `groundlock map import`: converts a raster or a point cloud into a map.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {

struct MapImportFlags {
  std::string path;
  MapReadOptions read;
  MapTarget target;
  // For a cloud.
  std::optional<Point> offset;
  std::vector<std::string> units;  // of x and y, and maybe of z
  std::string out;
};

absl::Status RunMapImport(const MapImportFlags& flags);

}  // namespace groundlock
