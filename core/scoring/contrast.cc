#include "groundlock/core/scoring/contrast.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

constexpr float kTiny = 1e-6F;

// The deviation is smooth, so it is worked out on squares of this many cells.
constexpr int kSquare = 4;

// Rounding to whole grey levels leaves this much detail on a blank road.
constexpr float kRounding = 0.3F;

// A map cell's variance is mostly that of the exposure, which the local mean takes out.
constexpr float kVarianceInDetail = 0.25F;

}  // namespace

Contrast NormalizeContrast(const Raster& grey, const Raster& valid, const Raster* variance,
                           const Band& band) {
  const Raster sums = Blur(Product(grey, valid), band.reach);
  const Raster counts = Blur(valid, band.reach);
  const Raster mean = sums.Like([&](int i) { return sums[i] / (counts[i] + kTiny); });
  Raster detail = grey.Like([&](int i) { return valid[i] * (grey[i] - mean[i]); });
  Contrast contrast{.mean_square = Dot(detail, detail) / (Sum(valid) + kTiny)};
  if (band.smoothing > 0.2F) detail = Product(valid, Blur(detail, band.smoothing));

  const float reach = band.deviation_reach / kSquare;
  const Raster small_sums = Blur(Shrink(Product(detail, detail), kSquare), reach);
  const Raster small_counts = Blur(Shrink(valid, kSquare), reach);
  Raster local =
      Enlarge(small_sums.Like([&](int i) { return small_sums[i] / (small_counts[i] + kTiny); }),
              kSquare, grey.cols(), grey.rows());
  if (variance != nullptr) {
    local = local.Like([&](int i) { return local[i] + kVarianceInDetail * (*variance)[i]; });
  }
  contrast.gain = local.Like([&, share = band.floor](int i) {
    const float floor = kRounding + share * mean[i];
    return 1 / std::sqrt(local[i] + floor * floor);
  });
  contrast.value = Product(detail, contrast.gain);
  return contrast;
}

Raster WithoutGlare(const Raster& grey, const Raster& valid, float detail_cells) {
  constexpr float kClipped = 254;
  constexpr float kLeastShare = 0.05F;
  const Raster unclipped =
      Blur(valid.Like([&](int i) { return grey[i] < kClipped ? valid[i] : 0; }), detail_cells);
  return valid.Like([&](int i) { return unclipped[i] >= kLeastShare ? valid[i] : 0; });
}

}  // namespace groundlock
