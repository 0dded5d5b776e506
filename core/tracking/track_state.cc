#include "groundlock/core/tracking/track_state.h"

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::Status Validate(const Odometry& odometry) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.x", odometry.motion.x, -1e4, 1e4));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.y", odometry.motion.y, -1e4, 1e4));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.yaw", odometry.motion.yaw, -100, 100));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("forward_sigma_m", odometry.forward_sigma_m.value_or(0), 0, 1e3));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("left_sigma_m", odometry.left_sigma_m.value_or(0), 0, 1e3));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("elapsed_s", odometry.elapsed_s.value_or(0), 0, 1e6));
  const auto& [x, y, yaw] = odometry.motion;
  if (odometry.elapsed_s && (x != 0 || y != 0 || yaw != 0)) {
    return InvalidField("elapsed_s", *odometry.elapsed_s, "left out when a motion is given");
  }
  return CheckRange("yaw_sigma_rad", odometry.yaw_sigma_rad.value_or(0), 0, 4);
}

absl::Status Validate(const GnssFix& fix) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("position", Validate(Pose{fix.position.x, fix.position.y})));
  return CheckRange("sigma_m", fix.sigma_m, 1e-3, 1e4);
}

}  // namespace groundlock
