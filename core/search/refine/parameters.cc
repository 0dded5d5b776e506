#include "groundlock/core/search/refine/parameters.h"

namespace groundlock {

Eigen::MatrixXd CameraMotion(const Observation& seen, size_t view, const Pose& pose) {
  const Mount& mount = seen.fitted.mounts[view];
  const Point east = Transform({0, 0, -pose.yaw - mount.yaw_rad}, {1, 0});
  const Point swing = Transform({0, 0, -mount.yaw_rad}, {-mount.left_m, mount.forward_m});
  Eigen::MatrixXd motion = Eigen::MatrixXd::Zero(kMotions, ParameterCount(seen));
  motion.topLeftCorner<3, 3>() << east.x, -east.y, swing.x, east.y, east.x, swing.y, 0, 0, 1;
  for (size_t part = 0; part < kTiltParts.size(); ++part)
    motion(TiltParameter(0, part), TiltParameter(view, part)) = seen.sigma.*kTiltParts[part];
  return motion;
}

Eigen::MatrixXd OverParameters(const Observation& seen, const Pose& pose,
                               const std::vector<Curvature>& of_views) {
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(ParameterCount(seen), ParameterCount(seen));
  for (size_t v = 0; v < of_views.size(); ++v) {
    const Eigen::MatrixXd motion = CameraMotion(seen, v, pose);
    Eigen::MatrixXd matrix(kMotions, kMotions);
    for (int i = 0; i < matrix.size(); ++i) matrix(i) = of_views[v][i / kMotions][i % kMotions];
    sum += motion.transpose().lazyProduct(matrix.lazyProduct(motion).eval());
  }
  return sum;
}

Eigen::VectorXd TiltsInSigmas(const Observation& seen, const std::vector<Tilt>& tilts) {
  Eigen::VectorXd sigmas = Eigen::VectorXd::Zero(ParameterCount(seen));
  for (size_t v = 0; v < tilts.size(); ++v) {
    for (size_t part = 0; part < kTiltParts.size(); ++part) {
      const double sigma = seen.sigma.*kTiltParts[part];
      if (sigma > 0) sigmas[TiltParameter(v, part)] = tilts[v].*kTiltParts[part] / sigma;
    }
  }
  return sigmas;
}

Eigen::VectorXd PriorInformation(const Observation& seen, const std::vector<Tilt>& tilts) {
  const double freedom = seen.model.tilt_freedom;
  Eigen::VectorXd information =
      (freedom + 1) / (freedom + TiltsInSigmas(seen, tilts).array().square());
  information.head<3>().setZero();
  return information;
}

double PriorCost(const Observation& seen, const std::vector<Tilt>& tilts) {
  const double freedom = seen.model.tilt_freedom;
  double cost = 0;
  for (const double sigmas : TiltsInSigmas(seen, tilts))
    cost += (freedom + 1) / 2 * std::log1p(sigmas * sigmas / freedom);
  return cost;
}

}  // namespace groundlock
