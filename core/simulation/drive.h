// A drive along a generated road: where the vehicle really is, and what its other sensors say.
#pragma once

#include <cstdint>
#include <vector>

#include "groundlock/core/simulation/renderer.h"
#include "groundlock/core/simulation/road.h"

namespace groundlock {

struct DriveOptions {
  uint64_t seed = 1;
  // Spread evenly over the road's length.
  int frames = 50;
  double speed_mps = 12;
  // One sigma of the body's pitch and of its roll.
  double wobble_rad = Radians(0.3);
  // A prior is the truth plus up to this much on each axis.
  double prior_error_m = 1.5;
  double prior_error_rad = Radians(3);
  // The speed swings by this share, every 6 s. Under 1.
  double speed_swing = 0;
};

struct DriveStep {
  double time_s = 0;
  Shot shot;  // the truth
  Pose prior;
  // Motion since the step before, in that step's vehicle frame, as wheels measure it: with a 2%
  // scale error, 3 cm and 0.15 degrees of noise, and a bias of 0.05 degrees. None at first.
  Pose odometry;
  Pose velocity;  // the truth, for a second, in the vehicle's frame
};

// The vehicle weaves about the centre lane.
std::vector<DriveStep> GenerateDrive(const Road& road, const DriveOptions& options = {});
// Where it is at any time, also between the steps and beyond them.
Pose DrivePoseAt(const Road& road, const DriveOptions& options, double time_s);

}  // namespace groundlock
