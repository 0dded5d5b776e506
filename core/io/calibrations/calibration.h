// Reads a camera's intrinsics from ROS camera_info YAML, ROS ost.txt, OpenCV YAML or XML, a Kalibr
// camchain, or a KITTI, camodocal or ORB-SLAM file. The content decides the format, not the name.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"

namespace groundlock {

// What a file cannot say. Where one of these is needed and missing, the error says so.
struct CalibrationOptions {
  std::string camera_name;   // among several that differ: a name such as "cam1", or its number
  std::optional<Lens> lens;  // for four coefficients with no model named
  bool rectified = false;    // the images are rectified: take the projection matrix
  bool unrectified = false;  // they are not, as is assumed anyway: no warning is needed
};

// The width and the height are 0 when the file leaves them out, as KITTI's odometry files do.
// `warnings` gains one when the file allows another reading that would give other answers.
absl::StatusOr<Intrinsics> ReadCalibration(const std::string& path,
                                           const CalibrationOptions& options = {},
                                           std::vector<std::string>* warnings = nullptr);

// As ROS camera_info YAML, with one more key that says which matrix the images go with.
absl::Status WriteCalibration(const std::string& path, const Intrinsics& intrinsics);

}  // namespace groundlock
