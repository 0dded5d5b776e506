// A camera: its lens, and where it sits on the vehicle.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/geometry/pose.h"

namespace groundlock {

enum class Lens {
  // OpenCV's model: k1 k2 p1 p2 [k3 [k4 k5 k6]]. ROS calls it plumb_bob and, with all eight,
  // rational_polynomial. No coefficients make a plain pinhole.
  kRadialTangential,
  // OpenCV's fisheye model, which ROS and Kalibr call equidistant: k1 k2 k3 k4.
  kFisheye,
};

// All in pixels. Pixel (0, 0) is the first pixel's centre; x runs right and y down.
struct Intrinsics {
  int width = 0;  // 0 when unknown, which only ready-made tiles allow
  int height = 0;
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;
  Lens lens = Lens::kRadialTangential;
  std::vector<double> distortion;

  bool operator==(const Intrinsics&) const = default;
};

// The camera's rotation on the vehicle is Rz(yaw) Ry(pitch) Rx(roll).
struct Mount {
  double height_m = 0;   // over the road
  double pitch_rad = 0;  // positive looks down
  double roll_rad = 0;   // positive lowers the right side
  double forward_m = 0;  // from the vehicle origin
  double left_m = 0;
  double yaw_rad = 0;  // pi for a rear camera

  bool operator==(const Mount&) const = default;
};

struct Camera {
  Intrinsics intrinsics;
  Mount mount;

  bool operator==(const Camera&) const = default;
};

absl::Status Validate(const Intrinsics& intrinsics);
absl::Status Validate(const Camera& camera);

// The camera's ground frame in the vehicle frame. Its origin is the point under the camera and its
// x axis is the camera's heading; tiles are laid out in it.
inline Pose GroundFrame(const Mount& mount) {
  return {mount.forward_m, mount.left_m, mount.yaw_rad};
}

// Maps between the road, in the camera's ground frame, and the image. Thread-safe.
class GroundProjection {
 public:
  // `camera` must be valid.
  explicit GroundProjection(const Camera& camera);

  // The pixel that shows `ground`; it may lie outside the image. Nothing when the point is behind
  // the lens, or so far off the axis that the distortion polynomial has folded back.
  std::optional<Point> ToPixel(const Point& ground) const;

  // The road point that `pixel` shows. Nothing at and above the horizon.
  std::optional<Point> ToGround(const Point& pixel) const;

 private:
  Point Distort(const Point& pinhole) const;
  std::optional<Point> Undistort(const Point& distorted) const;
  double DistortedRadius(double radius) const;

  Camera camera_;
  std::array<double, 9> rotation_;  // row-major; camera (forward, left, up) to ground frame
  std::array<double, 8> k_{};       // distortion, padded with zeros
  bool pinhole_;
  double max_radius_;  // of the undistorted ray (an angle for a fisheye), where the lens folds
};

// Row-major Ry(pitch) Rx(roll): takes (forward, left, up) of the camera to its ground frame.
std::array<double, 9> Attitude(double pitch_rad, double roll_rad);

}  // namespace groundlock
