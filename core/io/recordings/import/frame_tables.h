// Writes an imported drive's survey.csv and queries.csv (docs/file-formats.md).
#pragma once

#include <array>
#include <optional>
#include <string>

#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/poses/pose_interpolator.h"

namespace groundlock {

struct ImportedFrame {
  Stamp time = 0;
  int64_t number = 0;
  bool jpeg = false;
  std::optional<VehiclePose> pose;
  std::optional<Pose> odometer;  // the pose in the odometry's own frame

  // Relative to the CSV.
  std::string Image() const;
};

enum class FrameTable { kSurvey, kQueries };

// A column that no row has a value for is left out.
absl::Status WriteFrameTable(const std::string& path, FrameTable table, const Recording& recording,
                             const TimeSeries<ImportedFrame>& frames);

}  // namespace groundlock
