#include "groundlock/core/geometry/camera.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kMaxImageSide = 32768;

absl::Status ValidateDistortion(const Intrinsics& intrinsics) {
  const size_t count = intrinsics.distortion.size();
  if (intrinsics.lens == Lens::kFisheye && count != 0 && count != 4) {
    return InvalidField("distortion count", count, "0 or 4 for a fisheye lens");
  }
  if (count != 0 && count != 4 && count != 5 && count != 8) {
    return InvalidField("distortion count", count, "0, 4, 5 or 8");
  }
  for (size_t i = 0; i < count; ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(absl::StrCat("distortion[", i, "]"), intrinsics.distortion[i], -1e6, 1e6));
  }
  return absl::OkStatus();
}

absl::Status ValidateMount(const Mount& mount) {
  constexpr double kPi = std::numbers::pi;
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("height_m", mount.height_m));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("height_m", mount.height_m, 1e-3, 1000));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("pitch_rad", mount.pitch_rad, -kPi, kPi));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("roll_rad", mount.roll_rad, -2 * kPi, 2 * kPi));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("forward_m", mount.forward_m, -50, 50));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("left_m", mount.left_m, -50, 50));
  return CheckRange("yaw_rad", mount.yaw_rad, -2 * kPi, 2 * kPi);
}

}  // namespace

absl::Status Validate(const Intrinsics& intrinsics) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("width", intrinsics.width, 0, kMaxImageSide));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("height", intrinsics.height, 0, kMaxImageSide));
  for (const auto& [name, focal] : {std::pair{"fx", intrinsics.fx}, {"fy", intrinsics.fy}}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive(name, focal));
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange(name, focal, 1e-6, 1e6));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("cx", intrinsics.cx, -1e6, 1e6));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("cy", intrinsics.cy, -1e6, 1e6));
  return ValidateDistortion(intrinsics);
}

absl::Status Validate(const Camera& camera) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("intrinsics", Validate(camera.intrinsics)));
  return Within("mount", ValidateMount(camera.mount));
}

std::array<double, 9> Attitude(double pitch_rad, double roll_rad) {
  const double cp = std::cos(pitch_rad);
  const double sp = std::sin(pitch_rad);
  const double cr = std::cos(roll_rad);
  const double sr = std::sin(roll_rad);
  return {cp, sp * sr, sp * cr, 0, cr, -sr, -sp, cp * sr, cp * cr};
}

GroundProjection::GroundProjection(const Camera& camera)
    : camera_(camera), rotation_(Attitude(camera.mount.pitch_rad, camera.mount.roll_rad)) {
  std::ranges::copy(camera.intrinsics.distortion, k_.begin());
  const bool fisheye = camera.intrinsics.lens == Lens::kFisheye;
  pinhole_ = !fisheye && std::ranges::all_of(k_, [](double k) { return k == 0; });
  max_radius_ = std::numeric_limits<double>::infinity();
  if (pinhole_) return;

  // Past its first maximum the polynomial sends far-off rays back into the image.
  const double last_angle = Radians(fisheye ? 120 : 85);
  double previous = 0;
  max_radius_ = 0;
  for (int step = 1; step <= 480; ++step) {
    const double angle = last_angle * step / 480;
    const double radius = fisheye ? angle : std::tan(angle);
    const double distorted = DistortedRadius(radius);
    if (!(distorted > previous)) break;
    previous = distorted;
    max_radius_ = radius;
  }
}

double GroundProjection::DistortedRadius(double radius) const {
  const double r2 = radius * radius;
  if (camera_.intrinsics.lens == Lens::kFisheye) {
    return radius * (1 + r2 * (k_[0] + r2 * (k_[1] + r2 * (k_[2] + r2 * k_[3]))));
  }
  return radius * (1 + r2 * (k_[0] + r2 * (k_[1] + r2 * k_[4]))) /
         (1 + r2 * (k_[5] + r2 * (k_[6] + r2 * k_[7])));
}

// For a fisheye, the length of `pinhole` is the ray's angle from the axis, not its tangent.
Point GroundProjection::Distort(const Point& pinhole) const {
  if (pinhole_) return pinhole;
  const auto [x, y] = pinhole;
  const double r2 = x * x + y * y;
  const double radius = std::sqrt(r2);
  const double scale = radius > 0 ? DistortedRadius(radius) / radius : 1;
  if (camera_.intrinsics.lens == Lens::kFisheye) return {x * scale, y * scale};
  return {x * scale + 2 * k_[2] * x * y + k_[3] * (r2 + 2 * x * x),
          y * scale + k_[2] * (r2 + 2 * y * y) + 2 * k_[3] * x * y};
}

std::optional<Point> GroundProjection::ToPixel(const Point& ground) const {
  const std::array<double, 9>& r = rotation_;
  const double z = -camera_.mount.height_m;
  const double depth = r[0] * ground.x + r[3] * ground.y + r[6] * z;
  const double right = -(r[1] * ground.x + r[4] * ground.y + r[7] * z);
  const double down = -(r[2] * ground.x + r[5] * ground.y + r[8] * z);

  double scale = 0;
  if (camera_.intrinsics.lens == Lens::kFisheye) {
    const double off_axis = std::sqrt(right * right + down * down);
    if (off_axis == 0 && depth <= 0) return std::nullopt;
    scale = off_axis > 0 ? std::atan2(off_axis, depth) / off_axis : 0;
  } else {
    if (depth < -1e-3 * z) return std::nullopt;
    scale = 1 / depth;
  }
  const Point ray{right * scale, down * scale};
  if (ray.x * ray.x + ray.y * ray.y > max_radius_ * max_radius_) return std::nullopt;
  const Point distorted = Distort(ray);
  const Intrinsics& in = camera_.intrinsics;
  return Point{in.cx + in.fx * distorted.x, in.cy + in.fy * distorted.y};
}

std::optional<Point> GroundProjection::Undistort(const Point& distorted) const {
  if (pinhole_) return distorted;
  // Newton's method, from the axis outwards so that it stays on this side of the fold.
  constexpr double kStep = 1e-7;
  Point ray;
  for (int iteration = 0; iteration < 40; ++iteration) {
    const Point at = Distort(ray);
    const Point miss{distorted.x - at.x, distorted.y - at.y};
    if (miss.x * miss.x + miss.y * miss.y < 1e-22) return ray;
    const Point by_x = Distort({ray.x + kStep, ray.y});
    const Point by_y = Distort({ray.x, ray.y + kStep});
    const double a = by_x.x - at.x;
    const double b = by_y.x - at.x;
    const double c = by_x.y - at.y;
    const double d = by_y.y - at.y;
    const double scale = kStep / (a * d - b * c);
    const Point next{ray.x + scale * (d * miss.x - b * miss.y),
                     ray.y + scale * (a * miss.y - c * miss.x)};
    const double radius = std::hypot(next.x, next.y);
    const double limit = (std::hypot(ray.x, ray.y) + max_radius_) / 2;
    ray = radius > max_radius_ ? Point{next.x * limit / radius, next.y * limit / radius} : next;
  }
  return std::nullopt;
}

std::optional<Point> GroundProjection::ToGround(const Point& pixel) const {
  const Intrinsics& in = camera_.intrinsics;
  const std::optional<Point> ray =
      Undistort({(pixel.x - in.cx) / in.fx, (pixel.y - in.cy) / in.fy});
  if (!ray) return std::nullopt;
  double forward = 1;
  if (const double angle = std::hypot(ray->x, ray->y); in.lens == Lens::kFisheye && angle > 0) {
    forward = angle / std::tan(angle);
  }
  const std::array<double, 9>& r = rotation_;
  const double up = r[6] * forward - r[7] * ray->x - r[8] * ray->y;
  if (!(up < -1e-9)) return std::nullopt;
  const double scale = camera_.mount.height_m / -up;
  return Point{scale * (r[0] * forward - r[1] * ray->x - r[2] * ray->y),
               scale * (r[3] * forward - r[4] * ray->x - r[5] * ray->y)};
}

}  // namespace groundlock
