// The steps of a Kalman filter over a pose in the plane.
#pragma once

#include "absl/status/status.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

// The covariance must be symmetric and positive definite.
absl::Status Validate(const Estimate& estimate);

Estimate Advance(const Estimate& estimate, const Odometry& odometry);

// How far the vehicle has moved, less two sigma.
double SureDistance(const Odometry& odometry);

struct Correction {
  Estimate estimate;
  double density = 0;  // of the measurement, given the prediction
};
Correction Correct(const Estimate& predicted, const Estimate& measured);

// Whether two estimates are too close to be worth keeping apart.
bool Agree(const Estimate& a, const Estimate& b);

// One Gaussian with the weight, mean and covariance of the two.
Hypothesis Merge(const Hypothesis& a, const Hypothesis& b);

// The same uncertainty, measured from `pose`.
Estimate About(const Estimate& estimate, const Pose& pose);

}  // namespace groundlock
