// A video as a recording: which stream, at what rate, and from when.
#pragma once

#include "groundlock/core/io/recordings/import/recording.h"

namespace groundlock {

absl::StatusOr<Recording> OpenVideoRecording(const ImportOptions& options,
                                             const ImportReporter& reporter);

}  // namespace groundlock
