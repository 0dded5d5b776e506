#include "groundlock/core/scoring/capture.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// The table of Kunde et al., section IV. `own` is the variance that only the capture has, and
// `intrinsic` the one that capture and map each have.
void SetNoise(Method method, const Raster& valid, const Raster& own, const Raster& intrinsic,
              Capture& capture) {
  capture.weight = valid;
  capture.variance = Raster(valid.cols(), valid.rows());
  switch (method) {
    case Method::kSip:
    case Method::kNmi:
      break;
    case Method::kGip1d:
      capture.weight = valid.Like([&](int i) { return valid[i] / own[i]; });
      break;
    case Method::kGip2d:
      capture.weight = valid.Like([&](int i) { return valid[i] / (2 * intrinsic[i] + own[i]); });
      break;
    case Method::kEnmi2d:
      capture.map_variance = Dot(valid, intrinsic) / std::max(Sum(valid), 1.0);
      [[fallthrough]];
    case Method::kEnmi1d:
      capture.variance = valid.Like([&](int i) { return intrinsic[i] + own[i]; });
      break;
  }
}

// A slope error of d moves the ground at range r by d (r^2 + h^2) / h. Normalized detail has unit
// variance and changes over the band's reach, so the slip over that length is the error in its
// value.
Raster SlipVariance(const TileGrid& grid, const Normalization& how) {
  const double h = how.height_m;
  const double scale = how.slope_sigma_rad / (h * how.band.reach * grid.tile_m);
  Raster variance(grid.cols, grid.rows);
  for (int row = 0; row < grid.rows; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      const Point at = grid.At(row + 0.5, col + 0.5);
      const double slip = scale * (at.x * at.x + at.y * at.y + h * h);
      variance.Row(row)[col] = static_cast<float>(slip * slip);
    }
  }
  return variance;
}

}  // namespace

Capture RawCapture(const NoisyTiles& tiles, Method method) {
  Capture capture{.grid = tiles.grid, .half_range = 128};
  capture.value = tiles.grey.Like([&](int i) { return tiles.grey[i] - kMidGrey; });
  const auto intrinsic = static_cast<float>(tiles.noise.intrinsic_variance);
  SetNoise(method, tiles.valid, tiles.sensor_variance,
           tiles.valid.Like([&](int /*index*/) { return intrinsic; }), capture);
  return capture;
}

Capture NormalizedCapture(const NoisyTiles& tiles, Method method, const Normalization& how) {
  // Light and wear change a feature in proportion to its contrast, on top of the grain.
  constexpr float kChangeOfDetail = 0.2;
  Contrast contrast = NormalizeContrast(tiles.grey, tiles.valid, nullptr, how.band);
  if (how.discount != nullptr) contrast.value = Product(contrast.value, *how.discount);
  const Raster& gain = contrast.gain;
  const Raster slip = SlipVariance(tiles.grid, how);
  const auto intrinsic = static_cast<float>(tiles.noise.intrinsic_variance);
  Capture capture{.grid = tiles.grid,
                  .value = std::move(contrast.value),
                  .half_range = 3,  // sigmas
                  .mean_square_detail = contrast.mean_square};
  SetNoise(method, WithoutGlare(tiles.grey, tiles.valid, how.band.reach),
           gain.Like([&](int i) { return gain[i] * gain[i] * tiles.sensor_variance[i] + slip[i]; }),
           gain.Like([&](int i) { return gain[i] * gain[i] * intrinsic + kChangeOfDetail; }),
           capture);
  capture.normalized = true;
  return capture;
}

Capture Coarsen(const Capture& capture, int factor) {
  const Raster& weight = capture.weight;
  const float tiles = factor * factor;
  Capture coarse{
      .grid = Coarsen(capture.grid, factor),
      .weight = Shrink(weight, factor),
      .map_variance = capture.map_variance / tiles,
      // Detail averages out, and brightness does not.
      .half_range = capture.half_range / (capture.normalized ? std::sqrt(1.0F * factor) : 1),
      .normalized = capture.normalized};
  const auto mean = [&](const Raster& plane, float divisor) {
    const Raster sums = Shrink(plane.Like([&](int i) { return plane[i] * weight[i]; }), factor);
    return sums.Like([&](int i) { return sums[i] / (divisor * coarse.weight[i] + 1e-30F); });
  };
  // Normalized detail is fine enough to alias.
  coarse.value =
      mean(capture.normalized ? Blur(capture.value, kAntiAlias * factor) : capture.value, 1);
  coarse.variance = mean(capture.variance, tiles);
  return coarse;
}

}  // namespace groundlock
