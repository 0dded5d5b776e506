#include "groundlock/core/scoring/transient.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Radii in cells. Bright things up to 1 m wide are paint; the widest is an arrow's head.
constexpr int kPaintRadius = 2;
// Lit ground this near makes a dark area a shadow, and the bright spots in it sunlight.
constexpr int kLitRadius = 9;
constexpr int kFarLitRadius = 25;

// The grey levels around each cell.
class GreyLevels {
 public:
  GreyLevels(const Raster& grey, const Raster& valid, float black, int lit_radius)
      : valid_(valid), black_(black) {
    // Eroding is dilating the negative. A cell without data never wins either.
    constexpr float kNone = -1000;
    const auto negative = [&](const Raster& plane) {
      return plane.Like([&](int i) { return valid[i] > 0 ? -plane[i] : kNone; });
    };
    const Raster dark = negative(grey);
    const Raster lit = Dilate(negative(Dilate(dark, kPaintRadius)), kPaintRadius + lit_radius);
    high_ = Dilate(Product(grey, valid), 1);
    top_ = grey.Like([&](int i) { return std::max(std::min(lit[i], high_[i]), 0.0F); });
    minus_low_ = Dilate(dark, 1);
  }

  Raster Loss() const {
    return ShareOfLight([&](int i) { return top_[i] + minus_low_[i]; });
  }
  Raster Ridge() const {
    return ShareOfLight([&](int i) { return high_[i] - top_[i]; });
  }

 private:
  // Normalization spreads an edge over its neighbours, so they share what it has.
  template <typename Step>
  Raster ShareOfLight(Step step) const {
    return Dilate(top_.Like([&, black = black_](int i) {
      return valid_[i] * std::max(step(i), 0.0F) / (top_[i] + black);
    }),
                  1);
  }

  const Raster& valid_;
  float black_;
  Raster high_;
  Raster top_;  // the same, but no brighter than the lit ground
  Raster minus_low_;
};

}  // namespace

Raster LightLoss(const Raster& grey, const Raster& valid, float black) {
  return GreyLevels(grey, valid, black, kLitRadius).Loss();
}

Raster ShadowLoss(const Raster& grey, const Raster& valid, float black) {
  const GreyLevels levels(grey, valid, black, kFarLitRadius);
  const Raster loss = levels.Loss();
  const Raster ridge = levels.Ridge();
  return loss.Like([&](int i) { return std::max(loss[i] - std::min(ridge[i], kKerbLoss), 0.0F); });
}

}  // namespace groundlock
