// A drive's answers in the forms that other tools read. Neither form has a place for a status, so
// both hold only the fixes. A frame without a time takes its row's number, from 0, as seconds.
#pragma once

#include <string>
#include <vector>

#include "groundlock/client/cli/output/frame_result.h"

namespace groundlock {

// Each writes nothing for an empty `path`.

// A TUM trajectory, as evo reads it.
absl::Status WriteTumTrajectory(const std::string& path, const std::vector<FrameResult>& results);
// A ROS 2 bag with geometry_msgs/PoseWithCovarianceStamped on /groundlock/pose, in the frame "map".
absl::Status WritePoseBag(const std::string& path, const std::vector<FrameResult>& results);

}  // namespace groundlock
