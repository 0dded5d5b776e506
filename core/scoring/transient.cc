#include "groundlock/core/scoring/transient.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Radii in cells. Bright things up to 1 m wide are paint; the widest is an arrow's head.
constexpr int kPaintRadius = 2;
// Lit ground this near makes a dark area a shadow, and the bright spots in it sunlight.
constexpr int kLitRadius = 9;

}  // namespace

LightLoss MeasureLightLoss(const Raster& grey, const Raster& valid, float black) {
  // Eroding is dilating the negative. A cell without data never wins either.
  constexpr float kNone = -1000;
  const auto negative = [&](const Raster& plane) {
    return plane.Like([&](int i) { return valid[i] > 0 ? -plane[i] : kNone; });
  };
  const Raster dark = negative(grey);
  const Raster lit = Dilate(negative(Dilate(dark, kPaintRadius)), kPaintRadius + kLitRadius);
  const Raster high = Dilate(grey.Like([&](int i) { return grey[i] * valid[i]; }), 1);
  const Raster minus_low = Dilate(dark, 1);
  // Normalization spreads an edge over its neighbours, so they share what it has.
  const auto share_of_light = [&](auto step) {
    return Dilate(grey.Like([&, black](int i) {
      const float top = std::max(std::min(lit[i], high[i]), 0.0F);
      return valid[i] * std::max(step(i, top), 0.0F) / (top + black);
    }),
                  1);
  };
  const Raster loss = share_of_light([&](int i, float top) { return top + minus_low[i]; });
  const Raster ridge = share_of_light([&](int i, float top) { return high[i] - top; });
  return {loss,
          loss.Like([&](int i) { return std::max(loss[i] - std::min(ridge[i], 0.25F), 0.0F); })};
}

Raster Discount(const LightLoss& loss) {
  return loss.total.Like([&](int i) { return Discount(loss.total[i]); });
}

}  // namespace groundlock
