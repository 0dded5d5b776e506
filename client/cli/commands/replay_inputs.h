// Feeds a replay from a bag: one that a vehicle's sensors were recorded in, or a black box.
#pragma once

#include <functional>

#include "groundlock/client/cli/commands/replay_command.h"
#include "groundlock/client/vehicle/replay.h"
#include "groundlock/core/io/recordings/bags/bag.h"

namespace groundlock {

bool IsBlackBox(const BagSummary& bag);

absl::Status FeedBlackBox(const ReplayOptions& options, vehicle::Replay& replay);

// In the order of their stamps. `see` is shown each frame's pixels before the replay has them.
absl::Status FeedRecording(const ReplayOptions& options, const BagSummary& bag,
                           const sdk::MapInfo& map, const std::function<void(Stamp, Image)>& see,
                           vehicle::Replay& replay);

}  // namespace groundlock
