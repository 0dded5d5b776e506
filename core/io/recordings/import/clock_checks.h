// Whether a camera's stamps and the poses' are of one clock. A bag has each message's time of
// recording too, and the recorder's clock is the same for every topic, so it can compare them.
#pragma once

#include "groundlock/core/io/recordings/import/import_options.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {

// `poses` is null for a log, whose clock is then taken to be the recorder's.
void CheckClocks(const TopicContents& images, const TopicContents* poses,
                 const ImportOptions& options, const ImportReporter& reporter);

// For two topics that no flag can shift apart.
void CheckSameClock(const TopicContents& topic, const TopicContents& other,
                    const ImportReporter& reporter);

}  // namespace groundlock
