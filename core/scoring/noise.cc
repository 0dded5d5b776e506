#include "groundlock/core/scoring/noise.h"

#include <cmath>
#include <span>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Rounding to whole grey levels adds this much, so no estimate goes lower.
constexpr double kRoundingVariance = 1.0 / 12;

// The square of a second difference across the road, scaled to one tile's variance.
struct Probe {
  float square;
  float per_pixel;  // 1 / pixels
};

struct Level {
  double variance;
  double per_pixel;
};

// Medians, so that paint and kerbs do not count as noise.
Level Typical(std::span<Probe> probes) {
  constexpr double kMedianOfChiSquare = 0.455;
  const auto median = [&](float Probe::*member) {
    std::ranges::nth_element(probes, probes.begin() + probes.size() / 2, {}, member);
    return probes[probes.size() / 2].*member;
  };
  return {median(&Probe::square) / kMedianOfChiSquare, median(&Probe::per_pixel)};
}

// Neighbouring tiles differ by intrinsic + N0 / pixels, so the tiles with the most pixels and those
// with the fewest give two equations for the two. Grain finer than a tile counts as intrinsic: no
// second pass puts its tiles on the same spots.
NoiseModel EstimateNoise(const NoisyTiles& tiles, const std::vector<float>& areas) {
  constexpr int kMostProbes = 3000;
  const Raster& grey = tiles.grey;
  const int step = grey.size() / kMostProbes | 1;
  std::vector<Probe> probes;
  for (int i = 1; i + 1 < grey.size(); i += step) {
    const int col = i % grey.cols();
    if (col == 0 || col == grey.cols() - 1 || grey[i] >= 254.5F) continue;
    if (tiles.valid[i - 1] * tiles.valid[i] * tiles.valid[i + 1] == 0) continue;
    const float bend = grey[i - 1] - 2 * grey[i] + grey[i + 1];
    probes.push_back({bend * bend / 6, 1 / areas[i]});
  }
  const size_t third = probes.size() / 3;
  if (third == 0) return {kRoundingVariance, kRoundingVariance};
  std::ranges::nth_element(probes, probes.begin() + third, {}, &Probe::per_pixel);
  std::ranges::nth_element(probes.begin() + third, probes.end() - third, probes.end(), {},
                           &Probe::per_pixel);
  const Level near = Typical(std::span(probes).first(third));
  const Level far = Typical(std::span(probes).last(third));

  // Where all tiles are alike, as under a camera that looks down, the two cannot be told apart.
  double n0 = far.variance / far.per_pixel / 2;
  if (far.per_pixel > 2 * near.per_pixel) {
    n0 = (far.variance - near.variance) / (far.per_pixel - near.per_pixel);
  }
  n0 = std::max(n0, kRoundingVariance * std::min(1.0, 1 / far.per_pixel));
  return {n0, std::max(near.variance - n0 * near.per_pixel, kRoundingVariance)};
}

// A vehicle sends the same camera and grid in every frame, and projecting them takes as long as
// normalizing the tiles. Each thread keeps the last areas, unless the grid is unusually large.
std::vector<float> AreasOf(const View& view) {
  constexpr int kMostKept = 1 << 16;
  thread_local View last;
  const TileGrid& grid = view.tiles.grid;
  if (grid.size() > kMostKept) return TileAreas(view.camera, grid);
  if (last.camera != view.camera || last.tiles.grid != grid)
    last = {view.camera, {grid, TileAreas(view.camera, grid)}};
  return last.tiles.values;
}

}  // namespace

NoisyTiles AddNoiseModel(const View& view, const ScoreOptions& options) {
  const Tiles& given = view.tiles;
  const std::vector<float> areas = AreasOf(view);
  NoisyTiles tiles{.grid = given.grid};
  tiles.valid = Raster::Of(given.grid.cols, given.grid.rows, [&](int i) {
    return given.IsValid(i) && areas[i] > 1e-20F && areas[i] < 1e20F ? 1.0F : 0.0F;
  });
  tiles.grey = tiles.valid.Like([&](int i) { return tiles.valid[i] > 0 ? given.values[i] : 0; });

  if (!options.n0 || !options.intrinsic_variance) tiles.noise = EstimateNoise(tiles, areas);
  tiles.noise = {options.n0.value_or(tiles.noise.n0),
                 options.intrinsic_variance.value_or(tiles.noise.intrinsic_variance)};
  const auto n0 = static_cast<float>(tiles.noise.n0);
  tiles.sensor_variance = tiles.valid.Like([&](int i) {
    if (tiles.valid[i] == 0) return 1.0F;
    return std::clamp(given.variance.empty() ? n0 / areas[i] : given.variance[i], 1e-9F, 1e12F);
  });
  return tiles;
}

TileGrid Coarsen(const TileGrid& grid, int factor) {
  const int cols = RoundUp(grid.cols, factor);
  return {.tile_m = grid.tile_m * factor,
          .near_m = grid.near_m,
          .rows = RoundUp(grid.rows, factor) / factor,
          .cols = cols / factor,
          .left_m = grid.left_m - (cols - grid.cols) * grid.tile_m / 2};
}

NoisyTiles Coarsen(const NoisyTiles& tiles, int factor) {
  const Raster share = Shrink(tiles.valid, factor);
  const Raster grey = Shrink(tiles.grey, factor);
  const Raster variance = Shrink(tiles.sensor_variance, factor);
  return {.grid = Coarsen(tiles.grid, factor),
          .grey = grey.Like([&](int i) { return share[i] > 0 ? grey[i] / share[i] : 0; }),
          .valid = share.Like([&](int i) { return share[i] > 0.5F ? 1.0F : 0.0F; }),
          .sensor_variance = variance.Like([&](int i) { return variance[i] / (factor * factor); }),
          .noise = tiles.noise};
}

}  // namespace groundlock
