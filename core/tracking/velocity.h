// Motion for a vehicle without odometry: it keeps its speed and its rate of turn, and each fix
// corrects them.
#pragma once

#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

absl::Status Validate(const Velocity& velocity);

// Before the first two fixes.
Velocity UnknownVelocity();

// The motion over `elapsed_s`, by which `velocity` grows less certain.
Odometry Extrapolate(double elapsed_s, Velocity& velocity);

// A fix has moved the track from `predicted` to `fixed`.
void CorrectVelocity(const Pose& predicted, const Estimate& fixed, Velocity& velocity);

}  // namespace groundlock
