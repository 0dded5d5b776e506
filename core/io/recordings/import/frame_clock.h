// Brings a recording's frames onto the clock of its poses.
#pragma once

#include "groundlock/core/io/recordings/import/recording.h"

namespace groundlock {

// What to add to a frame's own time. An error, with both ranges, when the frames then miss the
// poses altogether.
absl::StatusOr<Stamp> FrameShift(const Recording& recording, const ImportOptions& options,
                                 const ImportReporter& reporter);

// What to add to that in turn to look up a pose: whole days, for a log that has no date.
Stamp UndatedShift(const Recording& recording, Stamp frame_shift);

}  // namespace groundlock
