// Images on disk. All functions are thread-safe.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"

namespace groundlock {

// PNG, JPEG, PGM or TIFF, as kMono8, kMono16 or kBgr8. Pixels stay as the sensor laid them out,
// whatever an EXIF orientation says, since that is what a calibration describes.
absl::StatusOr<Image> ReadImage(const std::string& path);

struct StoredImage {
  Image image;      // as ReadImage gives it
  int orientation;  // EXIF's, from 1 to 8, which is not applied
};
absl::StatusOr<StoredImage> ReadStoredImage(const std::string& path);

// As kMono8: zero where the file is dark or transparent, and 255 elsewhere.
absl::StatusOr<Image> ReadMask(const std::string& path);

// The bytes of a PNG file.
absl::StatusOr<std::string> EncodePng(const ImageView& image);
absl::Status WritePng(const std::string& path, const ImageView& image);

}  // namespace groundlock
