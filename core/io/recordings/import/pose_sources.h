// Where an import's poses and odometry come from, and how they become the vehicle's: a topic, /tf
// or a log, of the vehicle itself or of a sensor on it, in any customary axes.
#pragma once

#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {

// The bags of an import. Either may be null.
struct ImportBags {
  const BagContents* recording = nullptr;
  const BagContents* poses = nullptr;  // that --poses names
  TransformTree transforms;            // of both
  const TopicContents* images = nullptr;
};

// Sets the recording's poses and odometry, where there are any.
absl::Status AddPoses(const ImportBags& bags, const ImportOptions& options,
                      const ImportReporter& reporter, Recording& recording);

}  // namespace groundlock
