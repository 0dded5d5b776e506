// The time from row to row, which a track goes by where a row has no odometry.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/frames/frame_list.h"

namespace groundlock {

// For each row without odometry, the seconds since the row before; otherwise 0. A blank time is
// interpolated. An error, which names the column, for times that cannot serve.
absl::StatusOr<std::vector<double>> ElapsedTimes(const std::vector<Frame>& frames);

}  // namespace groundlock
