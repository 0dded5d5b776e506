// The small text files that place a plain image: a world file, a .prj, and ROS map_server's YAML.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/affine.h"

namespace groundlock {

// How far, in the CRS's unit, a place may be off because it was printed with too few digits.
struct Rounding {
  double error = 0;
  std::string number;  // the worst one, as it is written
};

struct WorldFile {
  Affine affine;
  Rounding rounding;
};

struct RosMap {
  std::string image;  // as it can be opened
  double resolution_m = 0;
  Pose origin;  // of the image's bottom left corner
  bool negate = false;
  Rounding rounding;
};

bool IsRosMap(const std::string& path);
absl::StatusOr<RosMap> ReadRosMap(const std::string& path);

std::optional<std::string> FindWorldFile(const std::string& image);
// GDAL's own reader takes a line that it cannot parse for a zero. `cells` is the
// image's longer side.
absl::StatusOr<WorldFile> ReadWorldFile(const std::string& path, int cells);

// The CRS in the .prj beside `image`; a local frame when there is none.
absl::StatusOr<Crs> ReadProjectionFile(const std::string& image);

}  // namespace groundlock
