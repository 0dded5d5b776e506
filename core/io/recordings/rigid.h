// Poses in space. The functions wrap Eigen, which is slow to compile, behind plain values.
#pragma once

#include <array>
#include <optional>

namespace groundlock {

struct Vector3 {
  double x = 0;
  double y = 0;
  double z = 0;
};

// Of unit length.
struct Quaternion {
  double x = 0;
  double y = 0;
  double z = 0;
  double w = 1;
};

// A child frame in its parent: it takes a point's coordinates in the child to those in the parent.
struct Rigid {
  Vector3 position;
  Quaternion rotation;
};

// A camera's optical frame (x right, y down, z ahead) in its body frame (x ahead, y left, z up).
constexpr Quaternion kOpticalInBody = {-0.5, 0.5, -0.5, 0.5};

// Nothing unless each coordinate is a number that a place on the Earth could have.
std::optional<Vector3> CheckedPosition(const Vector3& position);
// Scaled to unit length. Nothing when it is far from that, as an unset one is.
std::optional<Quaternion> CheckedRotation(const Quaternion& rotation);
// From a row-major matrix. Nothing when that is no rotation.
std::optional<Quaternion> CheckedRotation(const std::array<double, 9>& matrix);

// Rz(yaw) Ry(pitch) Rx(roll).
Quaternion RotationOf(double yaw, double pitch = 0, double roll = 0);

Vector3 Rotate(const Quaternion& rotation, const Vector3& vector);
Quaternion Inverse(const Quaternion& rotation);
Rigid Inverse(const Rigid& frame);
// `child`, given in `frame`, in the parent of `frame`.
Rigid Compose(const Rigid& frame, const Rigid& child);

// From `a` at a share of 0 to `b` at 1.
Rigid Interpolate(const Rigid& a, const Rigid& b, double share);

// The direction of the x axis, seen from above.
double YawOf(const Quaternion& rotation);

}  // namespace groundlock
