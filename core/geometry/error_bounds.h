// Bounds on a pose's error in the vehicle's own axes, which is how a planner needs them: a lane
// leaves more room along the vehicle than across it.
#pragma once

#include <algorithm>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

struct ErrorBounds {
  double along_m = 0;
  double across_m = 0;
  double yaw_rad = 0;

  bool Within(const ErrorBounds& limits) const {
    return along_m <= limits.along_m && across_m <= limits.across_m && yaw_rad <= limits.yaw_rad;
  }
  bool operator==(const ErrorBounds&) const = default;
};

struct IntegrityOptions {
  // The probability, for each frame and each axis, that the error exceeds its protection level.
  double risk = 1e-4;
  // The error that the application can bear. These keep a car in a motorway lane (Reid et al.,
  // "Localization Requirements for Autonomous Vehicles", arXiv 1906.01061).
  ErrorBounds alert_limits{1.40, 0.57, Radians(1.5)};
};

// How far `truth` lies from `pose`, in the axes of `pose`.
inline ErrorBounds ErrorOf(const Pose& pose, const Pose& truth) {
  const Pose apart = Between(pose, truth);
  return {std::abs(apart.x), std::abs(apart.y), std::abs(apart.yaw)};
}

// One sigma on each axis of a vehicle that heads towards `yaw`.
inline ErrorBounds SigmasOf(const Covariance& covariance, double yaw) {
  const auto along = [&](double c, double s) {
    const double variance =
        c * c * covariance[0] + 2 * c * s * covariance[1] + s * s * covariance[4];
    return std::sqrt(std::max(variance, 0.0));
  };
  return {along(std::cos(yaw), std::sin(yaw)), along(-std::sin(yaw), std::cos(yaw)),
          std::sqrt(std::max(covariance[8], 0.0))};
}

}  // namespace groundlock
