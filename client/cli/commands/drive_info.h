// `groundlock drive info`: what a bag, a video or a pose log holds.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"

namespace groundlock {

struct DriveInfoOptions {
  std::vector<std::string> paths;  // several only for the parts of a bag
  bool json = false;
};

absl::Status RunDriveInfo(const DriveInfoOptions& options);

}  // namespace groundlock
