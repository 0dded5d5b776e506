#include "groundlock/client/vehicle/pose_file.h"

#include <filesystem>
#include <fstream>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/atomic_file.h"

namespace groundlock::vehicle {

absl::Status SavePose(const std::string& path, const LivePose& live) {
  // At least the default window: a vehicle rolls a little after its computer is off.
  const auto& [along_m, across_m, yaw_rad] = live.protection;
  return WriteBytes(path, absl::StrFormat("groundlock-pose 1 %.3f %.3f %.5f %.2f %.4f\n",
                                          live.pose.x, live.pose.y, live.pose.yaw,
                                          std::max(Window().x_m, std::hypot(along_m, across_m)),
                                          std::clamp(yaw_rad, Window().yaw_rad, 3.14)));
}

absl::StatusOr<std::optional<InitialPose>> LoadPose(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return std::optional<InitialPose>();
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::string format;
  int version = 0;
  Pose pose;
  Window window;
  file >> format >> version >> pose.x >> pose.y >> pose.yaw >> window.x_m >> window.yaw_rad;
  window.y_m = window.x_m;
  const InitialPose start{0, pose, window};
  if (file && format == "groundlock-pose" && version == 1 && Validate(start).ok()) {
    return std::optional(start);
  }
  return absl::DataLossError(path + ": is not a saved pose; remove it, or name another file");
}

}  // namespace groundlock::vehicle
