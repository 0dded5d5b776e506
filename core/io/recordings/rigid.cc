#include "groundlock/core/io/recordings/rigid.h"

#include <Eigen/Geometry>
#include <cmath>

namespace groundlock {
namespace {

constexpr double kMaxCoordinate = 1e9;
// Generous, for logs that print two or three digits.
constexpr double kUnitTolerance = 0.1;

Eigen::Quaterniond ToEigen(const Quaternion& q) { return {q.w, q.x, q.y, q.z}; }
Quaternion FromEigen(const Eigen::Quaterniond& q) { return {q.x(), q.y(), q.z(), q.w()}; }

}  // namespace

std::optional<Vector3> CheckedPosition(const Vector3& position) {
  const double size = std::abs(position.x) + std::abs(position.y) + std::abs(position.z);
  return size < kMaxCoordinate ? std::optional(position) : std::nullopt;
}

std::optional<Quaternion> CheckedRotation(const Quaternion& rotation) {
  const Eigen::Quaterniond q = ToEigen(rotation);
  if (!(std::abs(q.norm() - 1) < kUnitTolerance)) return std::nullopt;
  return FromEigen(q.normalized());
}

std::optional<Quaternion> CheckedRotation(const std::array<double, 9>& matrix) {
  const Eigen::Matrix3d given = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(matrix.data());
  const Eigen::Quaterniond q = Eigen::Quaterniond(given).normalized();
  if (!((q.toRotationMatrix() - given).norm() < kUnitTolerance)) return std::nullopt;
  return FromEigen(q);
}

Quaternion RotationOf(double yaw, double pitch, double roll) {
  return FromEigen(Eigen::AngleAxisd(yaw, Eigen::Vector3d::UnitZ()) *
                   Eigen::AngleAxisd(pitch, Eigen::Vector3d::UnitY()) *
                   Eigen::AngleAxisd(roll, Eigen::Vector3d::UnitX()));
}

Vector3 Rotate(const Quaternion& rotation, const Vector3& vector) {
  const Eigen::Vector3d turned = ToEigen(rotation) * Eigen::Vector3d(vector.x, vector.y, vector.z);
  return {turned.x(), turned.y(), turned.z()};
}

Quaternion Inverse(const Quaternion& rotation) { return FromEigen(ToEigen(rotation).conjugate()); }

Rigid Inverse(const Rigid& frame) {
  const Quaternion back = Inverse(frame.rotation);
  return {Rotate(back, {-frame.position.x, -frame.position.y, -frame.position.z}), back};
}

Rigid Compose(const Rigid& frame, const Rigid& child) {
  const Vector3 step = Rotate(frame.rotation, child.position);
  return {{frame.position.x + step.x, frame.position.y + step.y, frame.position.z + step.z},
          FromEigen(ToEigen(frame.rotation) * ToEigen(child.rotation))};
}

Rigid Interpolate(const Rigid& a, const Rigid& b, double share) {
  return {
      {std::lerp(a.position.x, b.position.x, share), std::lerp(a.position.y, b.position.y, share),
       std::lerp(a.position.z, b.position.z, share)},
      FromEigen(ToEigen(a.rotation).slerp(share, ToEigen(b.rotation)))};
}

double YawOf(const Quaternion& rotation) {
  const Vector3 ahead = Rotate(rotation, {1, 0, 0});
  return std::atan2(ahead.y, ahead.x);
}

}  // namespace groundlock
