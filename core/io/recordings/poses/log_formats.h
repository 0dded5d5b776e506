// The reader of each kind of pose log, and the lines that they read.
#pragma once

#include <istream>
#include <memory>
#include <string>

#include "groundlock/core/io/recordings/poses/pose_log.h"

namespace groundlock {

// A log's bytes, from the disk as they are needed. Only a file in UTF-16 or UTF-32 is held whole,
// as UTF-8.
absl::StatusOr<std::unique_ptr<std::istream>> OpenLog(const std::string& path);

// The next line, whatever ends it. A very long one is cut. False at the end.
bool ReadLine(std::istream& in, std::string& line);

// Their errors and warnings do not name the file.
absl::StatusOr<PoseLog> ReadGpx(std::istream& in);
absl::StatusOr<PoseLog> ReadNmea(std::istream& in);
// TUM, KITTI or EuRoC. `times` may be null.
absl::StatusOr<PoseLog> ReadPoseTable(std::istream& in, std::istream* times);

bool HasNmeaSentence(absl::string_view line);
bool IsPoseRow(absl::string_view line);

// The next of a file of times: dates, seconds or nanoseconds, first on each line.
std::optional<Stamp> NextTime(std::istream& times);

}  // namespace groundlock
