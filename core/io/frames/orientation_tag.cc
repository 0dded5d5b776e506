#include "groundlock/core/io/frames/orientation_tag.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/frames/exif.h"

namespace groundlock {

int TakeOrientation(std::string& bytes) {
  constexpr uint16_t kOrientationTag = 274;
  const ExifDirectory image = ExifDirectory::Of(bytes);
  const std::vector<double> orientation = image.Numbers(kOrientationTag);
  if (orientation.empty() || !(orientation[0] >= 1 && orientation[0] <= 8)) return kUpright;
  if (bytes.starts_with("II") || bytes.starts_with("MM")) {
    bytes[image.LowByte(kOrientationTag) - bytes.data()] = kUpright;
  }
  return static_cast<int>(orientation[0]);
}

std::string DescribeOrientation(int orientation) {
  constexpr std::array kMeanings = {"upright",
                                    "a mirror image",
                                    "a rotation by 180 degrees",
                                    "a mirror image",
                                    "a mirror image with a rotation",
                                    "a rotation by 90 degrees",
                                    "a mirror image with a rotation",
                                    "a rotation by 270 degrees"};
  return absl::StrCat("EXIF orientation ", orientation, " (",
                      kMeanings[std::clamp(orientation, 1, 8) - 1], ")");
}

}  // namespace groundlock
