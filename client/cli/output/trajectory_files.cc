#include "groundlock/client/cli/output/trajectory_files.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/recordings/ros/message_encoding.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct Fix {
  double time_s = 0;
  Estimate estimate;
};

// In order of time.
std::vector<Fix> Fixes(const std::vector<FrameResult>& results) {
  // Row numbers cannot mix with times.
  const bool timed =
      std::ranges::any_of(results, [](const auto& row) { return row.time_s.has_value(); });
  std::vector<Fix> fixes;
  for (size_t row = 0; row < results.size(); ++row) {
    const FrameResult& result = results[row];
    if (!result.is_fix() || result.estimate() == nullptr || (timed && !result.time_s)) continue;
    fixes.push_back({result.time_s.value_or(row), *result.estimate()});
  }
  std::ranges::stable_sort(fixes, {}, &Fix::time_s);
  return fixes;
}

void SayWritten(const std::string& path, size_t fixes, size_t frames) {
  PrintNote(absl::StrFormat("Wrote %s: the %d fixes of %d frames\n", path, fixes, frames));
}

}  // namespace

absl::Status WriteTumTrajectory(const std::string& path, const std::vector<FrameResult>& results) {
  if (path.empty()) return absl::OkStatus();
  const std::vector<Fix> fixes = Fixes(results);
  std::string text = "# timestamp tx ty tz qx qy qz qw\n";
  for (const auto& [time_s, estimate] : fixes) {
    const Quaternion q = RotationOf(estimate.pose.yaw);
    absl::StrAppendFormat(&text, "%.6f %.4f %.4f 0 0 0 %.9f %.9f\n", time_s, estimate.pose.x,
                          estimate.pose.y, q.z, q.w);
  }
  GROUNDLOCK_RETURN_IF_ERROR(WriteBytes(path, text));
  SayWritten(path, fixes.size(), results.size());
  return absl::OkStatus();
}

absl::Status WritePoseBag(const std::string& path, const std::vector<FrameResult>& results) {
  if (path.empty()) return absl::OkStatus();
  const std::vector<Fix> fixes = Fixes(results);
  McapWriter bag;
  GROUNDLOCK_RETURN_IF_ERROR(bag.Open(path));
  const uint16_t channel =
      bag.AddChannel("/groundlock/pose", SchemaOf("geometry_msgs/PoseWithCovarianceStamped"));
  for (const auto& [time_s, estimate] : fixes) {
    const std::optional<Stamp> stamp = StampOfSeconds(time_s);
    if (!stamp || time_s < 0 || time_s > INT32_MAX) {
      return absl::OutOfRangeError(
          absl::StrFormat("%s: time_s is %g, and a ROS 2 stamp holds from 0 to %d seconds", path,
                          time_s, INT32_MAX));
    }
    bag.Write(channel, *stamp,
              EncodePoseWithCovariance({.stamp = *stamp, .frame = "map"}, estimate.pose,
                                       estimate.covariance));
  }
  GROUNDLOCK_RETURN_IF_ERROR(bag.Finish());
  SayWritten(path, fixes.size(), results.size());
  return absl::OkStatus();
}

}  // namespace groundlock
