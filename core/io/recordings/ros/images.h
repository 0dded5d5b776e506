// From ROS's images and calibrations to groundlock's.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/io/recordings/frame_source.h"
#include "groundlock/core/io/recordings/ros/messages.h"

namespace groundlock {

// A JPEG or a PNG keeps its bytes. Anything else becomes a PNG with the same depth: in colour from
// RGB and Bayer, and in grey from YUV, whose luma is what the localizer compares.
absl::StatusOr<ImageFile> ToImageFile(const RosImage& image);

// The same pixels in memory, as kMono8, kMono16 or kBgr8.
absl::StatusOr<Image> ToImage(const RosImage& image);

// Whether its pixels are distances, which no map can be made from.
bool IsDepth(const RosImage& image);

// For the images as they are published, after any binning and cropping. With `rectified`, from the
// projection matrix.
absl::StatusOr<Intrinsics> ToIntrinsics(const RosCameraInfo& info, bool rectified);

}  // namespace groundlock
