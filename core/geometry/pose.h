// Poses in the plane. Map frame: x east, y north. Vehicle frame: x forward, y left. Yaw is
// counter-clockwise from the x axis. Always double: a float has 0.5 m steps at a UTM northing.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "absl/status/status.h"

namespace groundlock {

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }

// The same direction in [-pi, pi].
inline double WrapAngle(double radians) { return std::remainder(radians, 2 * std::numbers::pi); }

struct Point {
  double x = 0;
  double y = 0;
};

struct Pose {
  double x = 0;    // metres
  double y = 0;    // metres
  double yaw = 0;  // radians
};

absl::Status Validate(const Pose& pose);

// On WGS 84.
struct GeoPose {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double heading_deg = 0;  // clockwise from true north
};

// Row-major, over x (m), y (m) and yaw (rad).
using Covariance = std::array<double, 9>;

// `point`, given in the frame of `pose`, in the frame that `pose` is given in.
inline Point Transform(const Pose& pose, const Point& point) {
  const double c = std::cos(pose.yaw);
  const double s = std::sin(pose.yaw);
  return {pose.x + c * point.x - s * point.y, pose.y + s * point.x + c * point.y};
}

// Where `motion`, given in the frame of `start`, ends.
inline Pose Compose(const Pose& start, const Pose& motion) {
  const Point end = Transform(start, {motion.x, motion.y});
  return {end.x, end.y, WrapAngle(start.yaw + motion.yaw)};
}

// The motion that leads from `start` to `end`, in the frame of `start`.
inline Pose Between(const Pose& start, const Pose& end) {
  const Point step = Transform({0, 0, -start.yaw}, {end.x - start.x, end.y - start.y});
  return {step.x, step.y, WrapAngle(end.yaw - start.yaw)};
}

inline double Distance(const Pose& a, const Pose& b) { return std::hypot(a.x - b.x, a.y - b.y); }

// The one-sigma ellipse of a covariance's position part.
struct Ellipse {
  double major_m = 0;
  double minor_m = 0;
  double direction_rad = 0;  // of the major axis
};
Ellipse PositionEllipse(const Covariance& covariance);

// Squared Mahalanobis distance between two positions. Chi-square with two degrees of freedom:
// 5.99 bounds the 95% ellipse and 13.8 the 99.9% one.
double PositionChiSquare(const Pose& a, const Pose& b, const Covariance& covariance);

}  // namespace groundlock
