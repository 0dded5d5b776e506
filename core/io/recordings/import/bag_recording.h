// What an import takes from a bag besides the poses: one camera's frames, its calibration and its
// mount.
#pragma once

#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {

// `images` is one of the bag's topics. Leaves out the calibration where `options` name a file for
// it.
absl::StatusOr<Recording> OpenBagRecording(const BagContents& bag, const TopicContents& images,
                                           const TransformTree& tree, const ImportOptions& options,
                                           const ImportReporter& reporter);

}  // namespace groundlock
