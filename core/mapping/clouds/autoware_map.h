// Autoware keeps a cloud in local coordinates, and says in map_projector_info.yaml what they are.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/pose.h"

namespace groundlock {

constexpr char kAutowareProjectorFile[] = "map_projector_info.yaml";

struct AutowareProjection {
  std::string path;  // of the YAML file
  std::string crs;   // "local" for a map that has no place on the Earth
  Point origin;      // of the cloud's coordinates, in that CRS
};

// From the file in the folder of `cloud` or, as for a divided map, in the folder above. Nothing
// when there is none.
absl::StatusOr<std::optional<AutowareProjection>> FindAutowareProjection(const std::string& cloud);

}  // namespace groundlock
