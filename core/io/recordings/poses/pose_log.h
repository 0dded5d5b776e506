// Reads a log of poses: GPX, NMEA 0183, TUM, KITTI or EuRoC. The content decides the format.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/poses/pose_axes.h"

namespace groundlock {

// What a log's times count.
enum class LogClock {
  kOwn,        // whatever its writer's clock did
  kTimeOfDay,  // UTC since the first day's midnight: NMEA with no date in it
  kFrames,     // kFrameInterval for each frame: KITTI with no times
};
constexpr Stamp kFrameInterval = kSecond / 10;

struct PoseLog {
  std::string format;
  std::shared_ptr<PoseTrack> track;  // never empty
  LogClock clock = LogClock::kOwn;
  std::vector<std::string> warnings;
  AxesFinding axes;
};

// Whether the file starts like one of these logs.
bool IsPoseLog(const std::string& path);

// `times_path` has a KITTI log's times, one a line. Without it, that is a times.txt beside the log
// or where the data set keeps it.
absl::StatusOr<PoseLog> ReadPoseLog(const std::string& path, const std::string& times_path = "",
                                    const PoseAxes& axes = {});

}  // namespace groundlock
