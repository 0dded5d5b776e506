// How an answer's error grows as odometry carries it forward.
//
// The answer's position error turns with the vehicle, and its heading error moves the vehicle
// sideways by the distance times the angle. The two are often correlated, so their bounds add. The
// odometry's own error is independent of both, so it adds in squares, at the same risk.
#pragma once

#include "groundlock/client/vehicle/odometry_history.h"
#include "groundlock/core/search/localization.h"

namespace groundlock::vehicle {

// The k at which a Gaussian lies more than k sigma from its mean with probability `risk`.
double SigmasAtRisk(double risk);

// One sigma of the odometry's error from `from` to `to`, in the vehicle's axes at `to`.
ErrorBounds OdometrySigmas(const Waypoint& from, const Reckoning& to, const OdometryModel& model);

// `bounds` hold at `from`. The result holds at `to`, in its axes, were the odometry perfect.
ErrorBounds CarryBounds(const ErrorBounds& bounds, const Pose& from, const Pose& to);

// The covariance of `from` at `to`, with the odometry's `sigmas` added.
Covariance CarryCovariance(const Estimate& from, const Pose& to, const ErrorBounds& sigmas);

}  // namespace groundlock::vehicle
