// The syntax of calibration files. Every format comes down to cameras that have named lists of
// words, so one piece of code can then say what the words mean.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock {

struct CameraFields {
  std::string name;  // empty for the file's top level
  // Keys keep only their letters and digits, in lower case. A matrix is row-major.
  std::map<std::string, std::vector<std::string>> fields;
};

// In the file's order. Some entries describe no camera, such as a file's top level.
absl::StatusOr<std::vector<CameraFields>> ParseCalibrationFields(const std::string& text);

}  // namespace groundlock
