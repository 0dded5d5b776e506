// `groundlock map import`: converts a raster or a point cloud into a map.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "groundlock/core/io/maps/map_source.h"

namespace groundlock {

struct MapImportFlags {
  std::string path;
  MapReadOptions read;
  MapTarget target;
  std::optional<Point> offset;  // for a cloud
  std::string out;
};

absl::Status RunMapImport(const MapImportFlags& flags);

}  // namespace groundlock
