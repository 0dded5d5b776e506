// What bags and videos have in common: images with times, read one after another.
#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/stamp.h"

namespace groundlock {

// A frame as a PNG or a JPEG.
struct ImageFile {
  int width = 0;
  int height = 0;
  std::string extension;  // without the dot
  std::string bytes;
};

// Makes the frame's file. Most of an import's time goes here, so only frames that are kept pay it.
using LazyImage = std::function<absl::StatusOr<ImageFile>()>;

// An error from either of these ends the reading, and is returned.
using FrameVisitor = std::function<absl::Status(Stamp time, const LazyImage& image)>;
using ReadProgress = std::function<absl::Status(double share)>;

}  // namespace groundlock
