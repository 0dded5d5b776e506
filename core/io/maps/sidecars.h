// The small text files that place a plain image: a world file, a .prj, and ROS map_server's YAML.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/affine.h"

namespace groundlock {

struct RosMap {
  std::string image;  // as it can be opened
  double resolution_m = 0;
  Pose origin;  // of the image's bottom left corner
  bool negate = false;
};

bool IsRosMap(const std::string& path);
absl::StatusOr<RosMap> ReadRosMap(const std::string& path);

std::optional<std::string> FindWorldFile(const std::string& image);
// GDAL's own reader takes a line that it cannot parse for a zero.
absl::StatusOr<Affine> ReadWorldFile(const std::string& path);

// The CRS in the .prj beside `image`; a local frame when there is none.
absl::StatusOr<Crs> ReadProjectionFile(const std::string& image);

}  // namespace groundlock
