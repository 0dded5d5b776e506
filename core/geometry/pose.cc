#include "groundlock/core/geometry/pose.h"

#include <algorithm>
#include <limits>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::Status Validate(const Pose& pose) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("x", pose.x, -1e9, 1e9));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("y", pose.y, -1e9, 1e9));
  return CheckRange("yaw", pose.yaw, -1e6, 1e6);
}

Ellipse PositionEllipse(const Covariance& covariance) {
  const double xx = covariance[0];
  const double xy = covariance[1];
  const double yy = covariance[4];
  const double mean = (xx + yy) / 2;
  const double spread = std::hypot((xx - yy) / 2, xy);
  return {std::sqrt(std::max(0.0, mean + spread)), std::sqrt(std::max(0.0, mean - spread)),
          std::atan2(2 * xy, xx - yy) / 2};
}

double PositionChiSquare(const Pose& a, const Pose& b, const Covariance& covariance) {
  const double xx = covariance[0];
  const double xy = covariance[1];
  const double yy = covariance[4];
  const double dx = a.x - b.x;
  const double dy = a.y - b.y;
  const double determinant = xx * yy - xy * xy;
  if (!(determinant > 0)) return std::numeric_limits<double>::infinity();
  return (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant;
}

}  // namespace groundlock
