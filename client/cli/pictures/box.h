// Places on a picture, in pixels from its top left corner.
#pragma once

#include <algorithm>
#include <cmath>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

struct PixelBox {
  int left = 0;
  int top = 0;
  int width = 0;
  int height = 0;

  int right() const { return left + width; }
  int bottom() const { return top + height; }

  // The largest box of the given shape that fits in the middle of this one.
  PixelBox Fit(double shape_width, double shape_height) const {
    const double scale = std::min(width / shape_width, height / shape_height);
    const int fit_width = std::max(1, static_cast<int>(std::lround(shape_width * scale)));
    const int fit_height = std::max(1, static_cast<int>(std::lround(shape_height * scale)));
    return {left + (width - fit_width) / 2, top + (height - fit_height) / 2, fit_width, fit_height};
  }
};

// Shows a part of the map, north up, in a box.
struct Viewport {
  PixelBox box;
  Point centre;
  double metres_per_pixel = 1;

  Point ToPixel(const Point& on_map) const {
    return {box.left + 0.5 * box.width + (on_map.x - centre.x) / metres_per_pixel,
            box.top + 0.5 * box.height - (on_map.y - centre.y) / metres_per_pixel};
  }
  Point ToPixel(const Pose& pose) const { return ToPixel(Point{pose.x, pose.y}); }
  Point ToMap(const Point& pixel) const {
    return {centre.x + (pixel.x - box.left - 0.5 * box.width) * metres_per_pixel,
            centre.y - (pixel.y - box.top - 0.5 * box.height) * metres_per_pixel};
  }
};

// The largest of 1, 2 and 5 times a power of ten that is not above `limit`: a step for an axis, or
// the length of a scale bar.
inline double RoundStep(double limit) {
  const double power = std::pow(10, std::floor(std::log10(limit)));
  if (limit >= 5 * power) return 5 * power;
  return limit >= 2 * power ? 2 * power : power;
}

}  // namespace groundlock
