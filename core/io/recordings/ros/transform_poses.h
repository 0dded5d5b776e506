// Poses from /tf, for a bag that has them nowhere else. Keeping every moving link of every bag
// would be a waste, so this is a pass of its own, over the links that lead to one frame.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "groundlock/core/io/recordings/ros/transform_tree.h"

namespace groundlock {

// `links` lead upwards from a frame, as TransformTree::Above gives them, and at least one moves.
// The track has that frame in the last link's parent, at each time of the first link that moves.
absl::StatusOr<std::shared_ptr<PoseTrack>> ReadTransformPoses(
    const std::vector<std::string>& paths, const std::vector<TransformTree::Link>& links,
    const ReadProgress& progress);

}  // namespace groundlock
