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

// Those three do not say how their axes lie, and SLAM systems differ, so the motion decides. A body
// that travels along its z axis is a camera, or EuRoC's IMU. If its y axis also stays along the
// world's, then the world is its first pose, with y down.
void FindAxes(PoseLog& log);

bool HasNmeaSentence(absl::string_view line);
bool IsPoseRow(absl::string_view line);

}  // namespace groundlock
