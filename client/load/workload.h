// The frames to replay. They are read or rendered, and tiled, before the clock starts.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/client/sdk/requests.h"
#include "groundlock/core/simulation/road.h"

namespace groundlock::load {

struct WorkloadOptions {
  FrameFlags frames;
  bool generate = false;  // renders `road` instead of reading `frames`
  RoadOptions road;
  int max_frames = 500;
  bool no_prior = false;
  Window window;
  SearchOptions search;
};

struct Sample {
  sdk::LocalizeRequest request;
  Pose odometry;  // since the sample before
  std::optional<Pose> truth;
};

// In the order of the drive, and never empty. A drive that is to be tracked must have odometry.
absl::StatusOr<std::vector<Sample>> PrepareSamples(const WorkloadOptions& options, bool tracked);

}  // namespace groundlock::load
