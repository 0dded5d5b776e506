// An extended Kalman filter over a vehicle's pose, and over the errors of its sensors that last.
#pragma once

#include <Eigen/Core>

#include "groundlock/core/tracking/model.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

// What happened since the request before.
struct Step {
  Odometry odometry;
  double seconds = 0;
};

struct PoseFilter {
  enum State {
    kX,
    kY,
    kYaw,
    kScale,     // of the odometry, less 1; without odometry, the speed
    kBias,      // of its turn rate; without odometry, the turn rate
    kMountYaw,  // by which the frames' heading exceeds the vehicle's
    // Two errors that wander (Gauss-Markov), in units of the sigma that each measurement states.
    kPlace,              // three: the frames', with the metres driven
    kGnss = kPlace + 3,  // two: the receiver's, with the seconds
    kStates = kGnss + 2,
  };

  // It knows nothing but `estimate`.
  static PoseFilter Start(const Estimate& estimate, bool has_odometry, const TrackModel& model);
  // With another pose, and what it has learnt of its sensors.
  PoseFilter MovedTo(const Estimate& estimate) const;
  // Forgets what it has learnt of its motion.
  void RestartMotion(bool has_odometry, const TrackModel& model);

  void Predict(const Step& step, const TrackModel& model);

  // How well a measurement was foreseen.
  struct Innovation {
    double chi_square = 0;
    double log_density = 0;
  };
  // `camera` is where the views are mounted, in the vehicle frame. `more` is one sigma of a further
  // error of this frame alone.
  Innovation Correct(const Estimate& frame, const Point& camera, const TrackModel& model,
                     const Pose& more = {});
  Innovation Correct(const GnssFix& fix, const TrackModel& model);

  Estimate estimate() const;
  // Where a frame would put the vehicle.
  Pose PoseByFrames(const Point& camera) const;

  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;
};

// One Gaussian with the mean and the covariance of the two, of which `b` has that share.
PoseFilter Merge(const PoseFilter& a, const PoseFilter& b, double share_of_b);

// How far the vehicle has moved, less two sigma.
double SureDistance(const Step& step, const TrackModel& model);

}  // namespace groundlock
