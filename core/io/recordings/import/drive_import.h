// Turns a recording into the folder that every other command reads: camera.yaml, survey.csv,
// queries.csv and images/. One pass gathers the poses, and a second writes the frames that are
// kept.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/import/import_options.h"

namespace groundlock {

struct ImportedDrive {
  int64_t frames = 0;
  bool has_calibration = false;
  bool has_poses = false;  // and so a survey.csv
  bool has_mount = false;  // its height and its pitch
};

absl::StatusOr<ImportedDrive> ImportDrive(const ImportOptions& options,
                                          const ImportReporter& reporter = {});

}  // namespace groundlock
