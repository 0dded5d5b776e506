#include "groundlock/core/scoring/contrast.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

constexpr float kTiny = 1e-6F;

// The deviation is taken over this many times the mean's reach, so that a line does not dim itself.
constexpr int kDeviationReach = 4;

}  // namespace

Contrast NormalizeContrast(const Raster& grey, const Raster& valid, const Raster* variance,
                           float detail_cells) {
  const Raster sums = Blur(grey.Like([&](int i) { return grey[i] * valid[i]; }), detail_cells);
  const Raster counts = Blur(valid, detail_cells);
  const Raster detail =
      grey.Like([&](int i) { return valid[i] * (grey[i] - sums[i] / (counts[i] + kTiny)); });

  // The deviation is smooth, so a quarter of the resolution serves.
  const Raster squares = detail.Like([&](int i) { return detail[i] * detail[i]; });
  const Raster small_sums = Blur(Shrink(squares, kDeviationReach), detail_cells);
  const Raster small_counts = Blur(Shrink(valid, kDeviationReach), detail_cells);
  Raster local =
      Enlarge(small_sums.Like([&](int i) { return small_sums[i] / (small_counts[i] + kTiny); }),
              kDeviationReach, grey.cols(), grey.rows());
  if (variance != nullptr) {
    local = local.Like([&](int i) { return local[i] + (*variance)[i]; });
  }

  // Without a floor, bare asphalt would be amplified until its noise weighed as much as paint.
  // The floor follows the scene's own contrast, so that exposure does not move it.
  const double cells = Sum(valid) + kTiny;
  const float floor = 1 + Sum(detail.Like([&](int i) { return std::abs(detail[i]); })) / cells;
  Contrast contrast{.mean_square = Sum(squares) / cells};
  contrast.gain = local.Like([&](int i) { return 1 / std::sqrt(local[i] + floor * floor); });
  contrast.value = detail.Like([&](int i) { return detail[i] * contrast.gain[i]; });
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
