#include "groundlock/core/tracking/velocity.h"

#include <algorithm>

#include "groundlock/core/search/integrity.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMostSpeed = 150;    // metres a second
constexpr double kMostTurnRate = 10;  // radians a second

// The camera is up to about this far ahead of the axle, so a turn also carries it sideways.
constexpr double kLeverMetres = 1.5;

// One step of a scalar Kalman filter.
void Correct(double innovation, double noise_sigma, double most, double& value, double& sigma) {
  const double gain = sigma * sigma / (sigma * sigma + noise_sigma * noise_sigma + 1e-30);
  value = std::clamp(value + gain * innovation, -most, most);
  sigma *= std::sqrt(1 - gain);
}

}  // namespace

absl::Status Validate(const Velocity& velocity) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("speed_mps", velocity.speed_mps, -kMostSpeed, kMostSpeed));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("turn_rate_radps", velocity.turn_rate_radps, -kMostTurnRate, kMostTurnRate));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("speed_sigma_mps", velocity.speed_sigma_mps, 0, kMostSpeed));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("turn_rate_sigma_radps", velocity.turn_rate_sigma_radps, 0, kMostTurnRate));
  return CheckRange("since_fix_s", velocity.since_fix_s.value_or(0), 0, 1e6);
}

Velocity UnknownVelocity() { return {0, 0, kFirstSpeed, kFirstTurnRate}; }

Odometry Extrapolate(double elapsed_s, Velocity& velocity) {
  const auto grow = [&](double& sigma, double acceleration, double most) {
    // An acceleration lasts about a second, so from frame to frame its effect adds as noise does.
    sigma = std::min(most, std::hypot(sigma, acceleration * std::sqrt(elapsed_s / 2)));
  };
  grow(velocity.speed_sigma_mps, kAcceleration, kFirstSpeed);
  grow(velocity.turn_rate_sigma_radps, kTurnAcceleration, kFirstTurnRate);
  // A wrong rate errs the same way until the next fix: the variance grows with the time squared.
  const double before_s = velocity.since_fix_s.value_or(0);
  const double span_s = std::sqrt(elapsed_s * (elapsed_s + 2 * before_s));
  if (velocity.since_fix_s) velocity.since_fix_s = std::min(before_s + elapsed_s, 1e6);

  const double distance = velocity.speed_mps * elapsed_s;
  const double turn = velocity.turn_rate_radps * elapsed_s;
  const double forward_sigma = velocity.speed_sigma_mps * span_s;
  const double yaw_sigma = std::min(velocity.turn_rate_sigma_radps * span_s, std::numbers::pi);
  const double left_sigma = kLeverMetres * std::abs(turn) +
                            yaw_sigma * (kLeverMetres + std::hypot(distance, forward_sigma) / 2);
  return {{distance * std::cos(turn / 2), distance * std::sin(turn / 2), turn},
          forward_sigma,
          left_sigma,
          yaw_sigma};
}

void CorrectVelocity(const Pose& predicted, const Estimate& fixed, Velocity& velocity) {
  if (const double seconds = velocity.since_fix_s.value_or(0); seconds > 0) {
    const Pose innovation = Between(predicted, fixed.pose);
    Correct(innovation.x / seconds, PositionEllipse(fixed.covariance).major_m / seconds, kMostSpeed,
            velocity.speed_mps, velocity.speed_sigma_mps);
    Correct(innovation.yaw / seconds, std::sqrt(fixed.covariance[8]) / seconds, kMostTurnRate,
            velocity.turn_rate_radps, velocity.turn_rate_sigma_radps);
  }
  velocity.since_fix_s = 0;
}

}  // namespace groundlock
