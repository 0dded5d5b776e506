#include "groundlock/core/geometry/rolling_shutter.h"

#include <algorithm>
#include <utility>

#include "groundlock/core/geometry/grey_rows.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// The shifts are smooth, so they are worked out at every so many pixels and interpolated.
constexpr int kShiftSpacing = 8;

// From `pixel` to where the frame shows the road that belongs there. The row that shows it decides
// the time, and the time the row; each round gains a digit.
Point ShutterShift(const Camera& camera, const GroundProjection& projection, double readout_s,
                   const Twist& twist, const Point& pixel) {
  const std::optional<Point> ground = projection.ToGround(pixel);
  if (!ground) return {};
  const Pose foot = GroundFrame(camera.mount);
  Point source = pixel;
  for (int round = 0; round < 3; ++round) {
    const double t = readout_s * std::clamp(source.y / camera.intrinsics.height, 0.0, 1.0);
    const Pose moved =
        Compose({twist.forward_mps * t, twist.left_mps * t, twist.yaw_radps * t}, foot);
    source =
        projection.ToPixel(Transform(Between(moved, foot), *ground)).value_or(Point{-1e4, -1e4});
  }
  return {source.x - pixel.x, source.y - pixel.y};
}

Point Mixed(const Point& a, const Point& b, double share) {
  return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

}  // namespace

Twist TwistOf(const Pose& motion, double seconds) {
  const Point midway = Transform({0, 0, -motion.yaw / 2}, {motion.x, motion.y});
  return {midway.x / seconds, midway.y / seconds, motion.yaw / seconds};
}

absl::StatusOr<MaskedImage> UndoRollingShutter(const Camera& camera, double readout_s,
                                               const Twist& twist, const ImageView& frame,
                                               const std::optional<ImageView>& mask) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(camera)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("readout_s", readout_s, -kMaxReadout, kMaxReadout));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckFinite("a speed of twist", twist.forward_mps + twist.left_mps + twist.yaw_radps));
  const int width = camera.intrinsics.width;
  const int height = camera.intrinsics.height;
  GROUNDLOCK_RETURN_IF_ERROR(CheckFrameAndMask(frame, mask, width, height, "the calibration"));

  std::vector<float> grey(static_cast<size_t>(width) * height);
  for (int y = 0; y < height; ++y) ReadGreyRow(frame, y, &grey[static_cast<size_t>(y) * width]);
  const GroundProjection projection(camera);
  const auto shifts_at = [&](int y) {
    std::vector<Point> shifts;
    for (int x = 0; x < width + kShiftSpacing; x += kShiftSpacing) {
      shifts.push_back(ShutterShift(camera, projection, readout_s, twist, {1.0 * x, 1.0 * y}));
    }
    return shifts;
  };

  Image image = GreyImageLike(frame);
  Image shown{width, height, Encoding::kMono8, std::vector<uint8_t>(grey.size())};
  std::vector<float> row(width);
  std::vector<Point> upper;
  std::vector<Point> lower = shifts_at(0);
  for (int y = 0; y < height; ++y) {
    if (y % kShiftSpacing == 0) upper = std::exchange(lower, shifts_at(y + kShiftSpacing));
    const double down = 1.0 * (y % kShiftSpacing) / kShiftSpacing;
    for (int x = 0; x < width; ++x) {
      const int k = x / kShiftSpacing;
      const Point shift =
          Mixed(Mixed(upper[k], lower[k], down), Mixed(upper[k + 1], lower[k + 1], down),
                1.0 * (x % kShiftSpacing) / kShiftSpacing);
      const Point at = {x + shift.x, y + shift.y};
      row[x] = 0;
      if (!(at.x >= 0 && at.y >= 0 && at.x <= width - 1 && at.y <= height - 1)) continue;
      const int left = static_cast<int>(at.x);
      const int top = static_cast<int>(at.y);
      bool masked = false;
      for (int corner = 0; corner < 4; ++corner) {
        const size_t col = std::min(left + corner % 2, width - 1);
        const size_t line = std::min(top + corner / 2, height - 1);
        const double weight = (corner % 2 == 1 ? at.x - left : 1 - (at.x - left)) *
                              (corner / 2 == 1 ? at.y - top : 1 - (at.y - top));
        row[x] += static_cast<float>(weight) * grey[line * width + col];
        masked |= mask && weight > 0 && mask->data[line * mask->RowBytes() + col] == 0;
      }
      if (!masked) shown.data[static_cast<size_t>(y) * width + x] = 255;
    }
    WriteGreyRow(row.data(), y, image);
  }
  return MaskedImage{std::move(image), std::move(shown)};
}

}  // namespace groundlock
