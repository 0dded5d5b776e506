#include "groundlock/core/tracking/pose_filter.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "absl/strings/str_cat.h"
#include "groundlock/core/search/integrity.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

using Matrix3 = Eigen::Matrix3d;
using Vector3 = Eigen::Vector3d;

Matrix3 ToMatrix(const Covariance& covariance) { return Matrix3::Map(covariance.data()); }

// Rounding must not make the result lopsided or singular: a client sends it back.
Covariance ToCovariance(const Matrix3& matrix) {
  Covariance covariance;
  Matrix3::Map(covariance.data()) = (matrix + matrix.transpose()) / 2;
  for (const int diagonal : {0, 4, 8})
    covariance[diagonal] = covariance[diagonal] * (1 + 1e-6) + 1e-12;
  return covariance;
}

Vector3 Offset(const Pose& from, const Pose& to) {
  return {to.x - from.x, to.y - from.y, WrapAngle(to.yaw - from.yaw)};
}

Pose Moved(const Pose& pose, const Vector3& by) {
  return {pose.x + by[0], pose.y + by[1], WrapAngle(pose.yaw + by[2])};
}

// Wheel odometry: slip, and a gyroscope's noise.
Vector3 Sigmas(const Odometry& odometry) {
  const double distance = std::hypot(odometry.motion.x, odometry.motion.y);
  const double noise = kOdometryNoiseMetres + kOdometryNoiseShare * distance;
  const double turn = std::abs(odometry.motion.yaw);
  return {odometry.forward_sigma_m.value_or(noise), odometry.left_sigma_m.value_or(noise),
          odometry.yaw_sigma_rad.value_or(kOdometryYawNoise + kOdometryTurnShare * turn)};
}

}  // namespace

absl::Status Validate(const Estimate& estimate) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("pose", Validate(estimate.pose)));
  for (int i = 0; i < 9; ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(absl::StrCat("covariance[", i, "]"), estimate.covariance[i], -1e18, 1e18));
  }
  const Matrix3 c = ToMatrix(estimate.covariance);
  const double least_minor =
      std::min({c(0, 0), c.topLeftCorner<2, 2>().determinant(), c.determinant()});
  if (least_minor > 0 && c.isApprox(c.transpose(), 1e-6)) return absl::OkStatus();
  return InvalidField("covariance's least leading minor", least_minor,
                      "above 0, in a symmetric matrix");
}

Estimate Advance(const Estimate& estimate, const Odometry& odometry) {
  const Pose& before = estimate.pose;
  const Pose after = Compose(before, odometry.motion);
  const double c = std::cos(before.yaw);
  const double s = std::sin(before.yaw);
  Matrix3 by_pose;
  by_pose << 1, 0, before.y - after.y, 0, 1, after.x - before.x, 0, 0, 1;
  Matrix3 by_noise;
  by_noise << c, -s, 0, s, c, 0, 0, 0, 1;
  // A wrong wheel radius errs the same way in every frame, so its sigma adds, not its variance.
  Vector3 sigmas = Sigmas(odometry);
  const Vector3 ahead = by_noise.col(0);
  const double so_far = std::sqrt(ahead.dot(ToMatrix(estimate.covariance) * ahead));
  const double drift =
      odometry.forward_sigma_m ? 0 : kOdometryScaleError * std::abs(odometry.motion.x);
  sigmas[0] = std::sqrt(sigmas[0] * sigmas[0] + drift * (drift + 2 * so_far));
  by_noise *= sigmas.asDiagonal();
  return {after, ToCovariance(by_pose * ToMatrix(estimate.covariance) * by_pose.transpose() +
                              by_noise * by_noise.transpose())};
}

double SureDistance(const Odometry& odometry) {
  return std::max(0.0, std::hypot(odometry.motion.x, odometry.motion.y) - 2 * Sigmas(odometry)[0]);
}

// Successive frames see much the same road, and so repeat much the same error. In axes where the
// measurement's sigma is 1 and the prediction's is s, the Kalman gain is k = s^2 / (s^2 + 1). The
// new error is (1 - k) times the old plus k times the measurement's, and its variance allows for
// their correlation c. So however often a frame is repeated, the sigma never falls under c times
// its own.
Correction Correct(const Estimate& predicted, const Estimate& measured) {
  const Matrix3 prior = ToMatrix(predicted.covariance);
  const Matrix3 noise = ToMatrix(ToCovariance(ToMatrix(measured.covariance)));
  const Matrix3 inverse = (prior + noise).inverse();
  const Vector3 innovation = Offset(predicted.pose, measured.pose);
  const double density = std::exp(-innovation.dot(inverse * innovation) / 2) *
                         std::sqrt(inverse.determinant() / std::pow(2 * std::numbers::pi, 3));

  const Matrix3 root = noise.llt().matrixL();
  const Matrix3 whiten = root.inverse();
  Eigen::SelfAdjointEigenSolver<Matrix3> axes;
  axes.computeDirect(whiten * prior * whiten.transpose());
  const Eigen::Array3d variances = axes.eigenvalues().array().max(1e-12);
  const Eigen::Array3d k = variances / (variances + 1);
  const Eigen::Array3d kept = (1 - k) * variances.sqrt();
  const Vector3 sigmas = (kept * kept + 2 * kErrorCorrelation * kept * k + k * k).sqrt();
  const Matrix3 spread = root * axes.eigenvectors() * sigmas.asDiagonal();
  return {{Moved(predicted.pose, prior * inverse * innovation),
           ToCovariance(spread * spread.transpose())},
          std::isfinite(density) ? density : 0};
}

bool Agree(const Estimate& a, const Estimate& b) {
  const Vector3 apart = Offset(a.pose, b.pose);
  return apart.dot((ToMatrix(a.covariance) + ToMatrix(b.covariance)).inverse() * apart) < 4;
}

Hypothesis Merge(const Hypothesis& a, const Hypothesis& b) {
  const double share = b.weight / (a.weight + b.weight);
  const Pose mean = Moved(a.estimate.pose, share * Offset(a.estimate.pose, b.estimate.pose));
  const Matrix3 covariance = (1 - share) * ToMatrix(About(a.estimate, mean).covariance) +
                             share * ToMatrix(About(b.estimate, mean).covariance);
  return {{mean, ToCovariance(covariance)}, a.weight + b.weight};
}

Estimate About(const Estimate& estimate, const Pose& pose) {
  const Vector3 apart = Offset(pose, estimate.pose);
  return {pose, ToCovariance(ToMatrix(estimate.covariance) + apart * apart.transpose())};
}

}  // namespace groundlock
