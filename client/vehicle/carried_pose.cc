#include "groundlock/client/vehicle/carried_pose.h"

#include "groundlock/client/vehicle/error_growth.h"

namespace groundlock::vehicle {
namespace {

// The odometry's scale is learnt over the second of these, in metres. It starts as if the first had
// been driven with no error, which keeps an answer's own decimetres from counting for much.
constexpr double kPriorWay = 15;
constexpr double kRememberedWay = 500;

Pose Plus(const Pose& pose, const Pose& offset) {
  return {pose.x + offset.x, pose.y + offset.y, WrapAngle(pose.yaw + offset.yaw)};
}

Pose Minus(const Pose& a, const Pose& b) {
  return {a.x - b.x, a.y - b.y, WrapAngle(a.yaw - b.yaw)};
}

void Widen(ErrorBounds& bounds, const ErrorBounds& by) {
  bounds.along_m += by.along_m;
  bounds.across_m += by.across_m;
  bounds.yaw_rad += by.yaw_rad;
}

}  // namespace

Pose FadingOffset::At(Stamp time, const Options& options) const {
  const double seconds = std::max(ToSeconds(time - since), 0.0);
  const auto left = [seconds](double size, double rate) {
    return size > rate * seconds ? 1 - rate * seconds / size : 0;
  };
  const double share = left(std::hypot(offset.x, offset.y), options.correction_mps);
  return {share * offset.x, share * offset.y,
          left(std::abs(offset.yaw), options.correction_radps) * offset.yaw};
}

std::optional<LivePose> CarriedPose::At(Stamp time, const OdometryHistory& odometry,
                                        const Options& options, double sigmas) const {
  // One sample gives no speed, so the pose would be there for an instant only.
  if (!anchor || odometry.samples.size() < 2) return std::nullopt;
  const std::optional<Reckoning> now = odometry.At(time, options);
  if (!now) return std::nullopt;

  const Pose& odometer = now->at.pose;
  const Pose best = anchor->CarriedTo(odometer);
  const Pose unapplied = correction.At(time, options);
  const Pose corrected = Plus(best, unapplied);
  const Pose smoothed =
      time < extrapolation.since ? odometer : Plus(odometer, extrapolation.At(time, options));
  LivePose live{.stamp = odometry.StampAt(time),
                .pose = Plus(anchor->CarriedTo(smoothed), unapplied),
                .map_to_odom = Compose(corrected, Between(odometer, odometry.odom_frame)),
                .age_s = ToSeconds(time - anchor->odometry.time),
                .relocalizations = relocalizations};

  const ErrorBounds noise = OdometrySigmas(anchor->odometry, *now, options.odometry);
  const ErrorBounds carried =
      CarryBounds(anchor->protection, anchor->estimate.pose, {best.x, best.y, live.pose.yaw});
  live.protection = {std::hypot(carried.along_m, sigmas * noise.along_m),
                     std::hypot(carried.across_m, sigmas * noise.across_m),
                     std::hypot(carried.yaw_rad, sigmas * noise.yaw_rad)};
  Widen(live.protection, ErrorOf(corrected, best));
  Widen(live.protection, ErrorOf(live.pose, corrected));
  if (now->ahead_s > odometry.OverdueSeconds(options)) {
    if (Distance(now->ahead, {}) > options.relocalization_m) return std::nullopt;
    Widen(live.protection, ErrorOf(now->ahead, {}));
  }
  live.available = live.protection.Within(options.search.integrity.alert_limits);

  live.covariance = CarryCovariance(anchor->estimate, best, noise);
  const auto [x, y, yaw] = Minus(live.pose, best);
  const std::array known = {x, y, yaw};
  for (int i = 0; i < 9; ++i) live.covariance[i] += known[i / 3] * known[i % 3];
  return live;
}

std::optional<Pose> CarriedPose::Correct(Anchor next, const Waypoint& now, const Options& options) {
  const double most_scale_error = 2 * options.odometry.scale;
  next.scale =
      1 + std::clamp(excess_m / (measured_m + kPriorWay), -most_scale_error, most_scale_error);
  const Pose is = next.CarriedTo(now.pose);
  const Pose was =
      anchor ? Plus(anchor->CarriedTo(now.pose), correction.At(now.time, options)) : is;
  const Pose offset = Minus(was, is);
  const bool smooth = anchor && Distance(was, is) <= options.relocalization_m &&
                      std::abs(offset.yaw) <= options.relocalization_rad;
  if (smooth) {
    // Each answer ends one leg and starts the next, so its own error cancels in the sum.
    const double leg_m = Between(anchor->odometry.pose, next.odometry.pose).x;
    const double extra_m = Between(anchor->estimate.pose, next.estimate.pose).x - leg_m;
    const double kept = std::exp(-std::abs(leg_m) / kRememberedWay);
    measured_m = kept * measured_m + std::abs(leg_m);
    excess_m = kept * excess_m + (leg_m < 0 ? -extra_m : extra_m);
  }
  anchor = next;
  correction = {smooth ? offset : Pose{}, now.time};
  if (smooth) return std::nullopt;
  extrapolation = {};
  ++relocalizations;
  return Minus(is, was);
}

void CarriedPose::Absorb(const Waypoint& was, const Waypoint& is, const Options& options) {
  extrapolation = {Minus(Plus(was.pose, extrapolation.At(was.time, options)), is.pose), was.time};
}

}  // namespace groundlock::vehicle
