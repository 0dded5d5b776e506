#include "groundlock/client/vehicle/error_growth.h"

namespace groundlock::vehicle {

double SigmasAtRisk(double risk) {
  double low = 0;
  double high = 40;
  while (high - low > 1e-9) {
    const double middle = (low + high) / 2;
    (std::erfc(middle / std::numbers::sqrt2) > risk ? low : high) = middle;
  }
  return high;
}

ErrorBounds OdometrySigmas(const Waypoint& from, const Reckoning& to, const OdometryModel& model) {
  const Pose back = Between(to.at.pose, from.pose);
  const double chord = std::hypot(back.x, back.y);
  const double driven = std::max(std::abs(to.at.travelled_m - from.travelled_m), chord);
  const double seconds = std::abs(to.at.moving_s - from.moving_s);

  // A rate that is held for h, and was measured over w, repeats that span's noise h / w times. It
  // is also (h + w) / 2 old on average, which a steady acceleration a turns into a h (h + w) / 2.
  const double ahead_m = std::hypot(to.ahead.x, to.ahead.y);
  const double repeats = to.ahead_s / to.rate_span_s;
  const double staleness = to.ahead_s * (to.ahead_s + to.rate_span_s) / 2;
  const double unseen_turn = model.turn_acceleration_radps2 * staleness;

  const double slip = model.slip_m * std::sqrt(driven + repeats * ahead_m);
  const double walk = model.yaw_walk_rad * std::sqrt(seconds + repeats * to.ahead_s);
  const double drift = std::hypot(model.yaw_drift_radps * seconds, model.turn_scale * back.yaw);
  // The integrals of a random walk, and of a ramp, over the way.
  const double bend = std::hypot(walk * driven / std::numbers::sqrt3, drift * driven / 2,
                                 unseen_turn * ahead_m / 2);
  // On a straight way all of that is across the vehicle; after a turn, some is along it.
  const double straight = driven > 0 ? std::min(std::abs(back.x) / driven, 1.0) : 1;
  const double sideways = bend * std::sqrt(1 - straight * straight);
  return {std::hypot(std::hypot(model.scale * back.x, slip, sideways),
                     model.acceleration_mps2 * staleness),
          std::hypot(model.scale * back.y, slip, bend), std::hypot(walk, drift, unseen_turn)};
}

ErrorBounds CarryBounds(const ErrorBounds& bounds, const Pose& from, const Pose& to) {
  const Pose back = Between(to, from);
  const double c = std::abs(std::cos(back.yaw));
  const double s = std::abs(std::sin(back.yaw));
  return {c * bounds.along_m + s * bounds.across_m + bounds.yaw_rad * std::abs(back.y),
          s * bounds.along_m + c * bounds.across_m + bounds.yaw_rad * std::abs(back.x),
          bounds.yaw_rad};
}

Covariance CarryCovariance(const Estimate& from, const Pose& to, const ErrorBounds& sigmas) {
  using Column = std::array<double, 3>;
  const Column lever = {from.pose.y - to.y, to.x - from.pose.x, 0};
  const double c = std::cos(to.yaw);
  const double s = std::sin(to.yaw);
  const Column along = {c * sigmas.along_m, s * sigmas.along_m, 0};
  const Column across = {-s * sigmas.across_m, c * sigmas.across_m, 0};
  const Covariance& old = from.covariance;
  Covariance carried;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      carried[3 * i + j] = old[3 * i + j] + lever[i] * old[6 + j] + old[3 * i + 2] * lever[j] +
                           lever[i] * lever[j] * old[8] + along[i] * along[j] +
                           across[i] * across[j];
    }
  }
  carried[8] += sigmas.yaw_rad * sigmas.yaw_rad;
  return carried;
}

}  // namespace groundlock::vehicle
