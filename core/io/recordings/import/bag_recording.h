// What an import takes from a bag: one camera's frames, its calibration and mount, and the poses.
#pragma once

#include "groundlock/core/io/recordings/bags/bag.h"
#include "groundlock/core/io/recordings/import/recording.h"

namespace groundlock {

// Leaves out the calibration and the poses where `options` name files for them.
absl::StatusOr<Recording> OpenBagRecording(const ImportOptions& options,
                                           const ImportReporter& reporter);

// For poses that were recorded apart from the frames. `topic` may be empty.
absl::StatusOr<PoseLog> ReadBagAsPoseLog(const std::string& path, const std::string& topic,
                                         const ImportReporter& reporter);

}  // namespace groundlock
