#include "groundlock/core/tracking/pose_filter.h"

#include <Eigen/Core>
#include <Eigen/LU>

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

using Matrix = Eigen::Matrix3d;
using Vector = Eigen::Vector3d;

Matrix ToMatrix(const Covariance& covariance) { return Matrix::Map(covariance.data()); }

// Rounding must not make the result lopsided or singular: a client sends it back.
Covariance ToCovariance(const Matrix& matrix) {
  Covariance covariance;
  Matrix::Map(covariance.data()) = (matrix + matrix.transpose()) / 2;
  for (const int diagonal : {0, 4, 8})
    covariance[diagonal] = covariance[diagonal] * (1 + 1e-6) + 1e-12;
  return covariance;
}

Vector Offset(const Pose& from, const Pose& to) {
  return {to.x - from.x, to.y - from.y, WrapAngle(to.yaw - from.yaw)};
}

Pose Moved(const Pose& pose, const Vector& by) {
  return {pose.x + by[0], pose.y + by[1], WrapAngle(pose.yaw + by[2])};
}

constexpr double kScaleError = 0.02;

// Wheel odometry: slip, and a gyroscope's noise.
Vector Sigmas(const Odometry& odometry) {
  const double distance = std::hypot(odometry.motion.x, odometry.motion.y);
  const double turn = std::abs(odometry.motion.yaw);
  return {odometry.forward_sigma_m.value_or(0.03 + 0.01 * distance),
          odometry.left_sigma_m.value_or(0.03 + 0.01 * distance),
          odometry.yaw_sigma_rad.value_or(Radians(0.2) + 0.02 * turn)};
}

}  // namespace

absl::Status Validate(const Estimate& estimate) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("pose", Validate(estimate.pose)));
  for (int i = 0; i < 9; ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(absl::StrCat("covariance[", i, "]"), estimate.covariance[i], -1e18, 1e18));
  }
  const Matrix c = ToMatrix(estimate.covariance);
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
  Matrix by_pose;
  by_pose << 1, 0, before.y - after.y, 0, 1, after.x - before.x, 0, 0, 1;
  Matrix by_noise;
  by_noise << c, -s, 0, s, c, 0, 0, 0, 1;
  // A wrong wheel radius errs the same way in every frame, so its sigma adds, not its variance.
  Vector sigmas = Sigmas(odometry);
  const Vector ahead = by_noise.col(0);
  const double so_far = std::sqrt(ahead.dot(ToMatrix(estimate.covariance) * ahead));
  const double drift = odometry.forward_sigma_m ? 0 : kScaleError * std::abs(odometry.motion.x);
  sigmas[0] = std::sqrt(sigmas[0] * sigmas[0] + drift * (drift + 2 * so_far));
  by_noise *= sigmas.asDiagonal();
  return {after, ToCovariance(by_pose * ToMatrix(estimate.covariance) * by_pose.transpose() +
                              by_noise * by_noise.transpose())};
}

Correction Correct(const Estimate& predicted, const Estimate& measured) {
  // Successive frames see much the same road, and so repeat much the same error.
  constexpr double kFramesPerError = 2;
  const Matrix prior = ToMatrix(predicted.covariance);
  const Matrix noise = kFramesPerError * ToMatrix(measured.covariance);
  const Matrix inverse = (prior + noise).inverse();
  const Vector innovation = Offset(predicted.pose, measured.pose);
  const Matrix gain = prior * inverse;
  const Matrix rest = Matrix::Identity() - gain;
  const double density = std::exp(-innovation.dot(inverse * innovation) / 2) *
                         std::sqrt(inverse.determinant() / std::pow(2 * std::numbers::pi, 3));
  return {{Moved(predicted.pose, gain * innovation),
           ToCovariance(rest * prior * rest.transpose() + gain * noise * gain.transpose())},
          std::isfinite(density) ? density : 0};
}

bool Agree(const Estimate& a, const Estimate& b) {
  const Vector apart = Offset(a.pose, b.pose);
  return apart.dot((ToMatrix(a.covariance) + ToMatrix(b.covariance)).inverse() * apart) < 4;
}

Hypothesis Merge(const Hypothesis& a, const Hypothesis& b) {
  const double share = b.weight / (a.weight + b.weight);
  const Pose mean = Moved(a.estimate.pose, share * Offset(a.estimate.pose, b.estimate.pose));
  const Matrix covariance = (1 - share) * ToMatrix(About(a.estimate, mean).covariance) +
                            share * ToMatrix(About(b.estimate, mean).covariance);
  return {{mean, ToCovariance(covariance)}, a.weight + b.weight};
}

Estimate About(const Estimate& estimate, const Pose& pose) {
  const Vector apart = Offset(pose, estimate.pose);
  return {pose, ToCovariance(ToMatrix(estimate.covariance) + apart * apart.transpose())};
}

}  // namespace groundlock
