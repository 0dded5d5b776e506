// What a fit is free in: x, y and yaw, then each part of each view's tilt, in sigmas of its prior.
#pragma once

#include <Eigen/Core>

#include "groundlock/core/search/observation.h"

namespace groundlock {

inline Eigen::Index TiltParameter(size_t view, size_t part = 0) {
  return static_cast<Eigen::Index>(3 + kTiltParts.size() * view + part);
}
inline Eigen::Index ParameterCount(const Observation& seen) {
  return TiltParameter(seen.fitted.views.size());
}

// How one camera's motions, as in GroundMotion, follow from the parameters.
Eigen::MatrixXd CameraMotion(const Observation& seen, size_t view, const Pose& pose);

// The sum over the views of a matrix over each one's motions, as one over the parameters.
Eigen::MatrixXd OverParameters(const Observation& seen, const Pose& pose,
                               const std::vector<Curvature>& of_views);

// Each part of each tilt in sigmas of its prior, at its place among the parameters; 0 for the pose.
Eigen::VectorXd TiltsInSigmas(const Observation& seen, const std::vector<Tilt>& tilts);

// The prior's information on each parameter. It is Student's t, since a mount may be plain wrong,
// and so holds a tilt the less, the further out that is.
Eigen::VectorXd PriorInformation(const Observation& seen, const std::vector<Tilt>& tilts);

// Minus its logarithm.
double PriorCost(const Observation& seen, const std::vector<Tilt>& tilts);

}  // namespace groundlock
