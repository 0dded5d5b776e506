#include "groundlock/core/search/assess/pose_error.h"

#include "groundlock/core/search/integrity.h"

namespace groundlock {

void AddOuterProduct(const Pose& error, double weight, Covariance& covariance) {
  const std::array e = {error.x, error.y, error.yaw};
  for (int i = 0; i < 9; ++i) covariance[i] += weight * e[i / 3] * e[i % 3];
}

void AddHiddenError(const Observation& seen, const Pose& pose, double correlation, bool refined,
                    Covariance& covariance) {
  const double r = std::clamp(correlation, 0.3, 1.0);
  const double misfit = std::max(0.0, std::sqrt(1 - r * r) / r - kFlawlessMisfit);
  const double cell = seen.coverage.cell_m;
  double shift = cell * (kLeastShiftCells + kShiftCells * misfit);
  double turn = cell / seen.coverage.radius_m * kTurnCells * misfit;
  if (!refined) {
    shift = std::hypot(shift, cell / 2);
    turn = std::hypot(turn, cell / seen.coverage.radius_m, seen.sigma.roll / 2);
  }

  // Each view turns about the ground that it sees best, which swings the vehicle origin.
  const Point lever = Transform({0, 0, pose.yaw}, seen.coverage.anchor);
  AddOuterProduct({lever.y, -lever.x, 1}, turn * turn, covariance);
  AddOuterProduct({0, 0, kLeastTurnCells * cell / seen.coverage.radius_m}, 1, covariance);
  AddOuterProduct({1, 0, 0}, shift * shift, covariance);
  AddOuterProduct({0, 1, 0}, shift * shift, covariance);
  // A slope that the fit misses stretches the road away from the camera.
  const double slope = seen.sigma.pitch * (refined ? kSlopeShare * misfit : 1);
  const double slip = slope * std::hypot(lever.x, lever.y) / seen.fitted.mounts[0].height_m;
  AddOuterProduct({lever.x, lever.y, 0}, slip * slip, covariance);
}

}  // namespace groundlock
