// `groundlock drive import`: shows an import's progress, and says what to do next.
#pragma once

#include "absl/status/status.h"
#include "groundlock/core/io/recordings/import/import_options.h"

namespace groundlock {

// An interrupt ends it with an error, and nothing is left behind.
absl::Status RunDriveImport(const ImportOptions& options);

}  // namespace groundlock
