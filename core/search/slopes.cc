#include "groundlock/core/search/slopes.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {

namespace {

// These start at the second row.
template <typename At>
Raster InnerRows(const TileGrid& grid, At at) {
  return Raster::Of(grid.cols, grid.rows - 2,
                    [at, cols = grid.cols](int i) { return at(i + cols); });
}

// The least of each tile's neighbours. The first and last columns' lie in other rows.
Raster SlopeWeights(const Capture& capture) {
  const int cols = capture.grid.cols;
  Raster weight = InnerRows(capture.grid, [w = capture.weight.Row(0), cols](int i) {
    return std::min(std::min(w[i - 1], w[i + 1]), std::min(w[i - cols], w[i + cols]));
  });
  for (int row = 0; row < weight.rows(); ++row) weight.Row(row)[0] = weight.Row(row)[cols - 1] = 0;
  return weight;
}

}  // namespace

// Ahead is a row on, and left is a column back.
SlopeSums SumSlopes(const Capture& capture, const Raster& a, const Raster& b) {
  if (capture.grid.rows < 3) return {};
  const int cols = capture.grid.cols;
  const Raster weight = SlopeWeights(capture);
  const auto block_means = [&, w = weight.Row(0), p = a.Row(0), q = b.Row(0)](int u, int v) {
    return Shrink(InnerRows(capture.grid,
                            [=](int i) {
                              return 0.5F * w[i - cols] *
                                     ((p[i + u] - p[i - u]) * (q[i + v] - q[i - v]) +
                                      (p[i + v] - p[i - v]) * (q[i + u] - q[i - u]));
                            }),
                  kSlopeSquare);
  };
  return {block_means(cols, cols), block_means(cols, -1), block_means(-1, -1)};
}

std::array<Raster, 2> SumPulls(const Capture& capture, const Raster& map, int side) {
  if (capture.grid.rows < 3) return {};
  const int cols = capture.grid.cols;
  const Raster weight = SlopeWeights(capture);
  const auto scale = static_cast<float>(side * side / (4 * capture.grid.tile_m));
  const auto block_sums = [&, w = weight.Row(0), t = capture.value.Row(0), m = map.Row(0)](int u) {
    return Shrink(InnerRows(capture.grid,
                            [=](int i) {
                              return scale * w[i - cols] *
                                     (t[i] * (m[i + u] - m[i - u]) - m[i] * (t[i + u] - t[i - u]));
                            }),
                  side);
  };
  return {block_sums(cols), block_sums(-1)};
}

Curvature SlopeProducts(const Capture& capture, double height_m, const SlopeSums& sums) {
  // Tiles this close move alike, so their products are summed before the motions are applied.
  constexpr int kBlock = 2 * kSlopeSquare;
  const TileGrid& grid = capture.grid;
  const Raster all_xx = Shrink(sums.xx, 2);
  const Raster all_xy = Shrink(sums.xy, 2);
  const Raster all_yy = Shrink(sums.yy, 2);

  const double scale = kBlock * kBlock / (4 * grid.tile_m * grid.tile_m);
  Curvature sum{};
  for (int row = 0; row < all_xx.rows(); ++row) {
    for (int col = 0; col < all_xx.cols(); ++col) {
      const double xx = all_xx.Row(row)[col];
      const double xy = all_xy.Row(row)[col];
      const double yy = all_yy.Row(row)[col];
      const auto [x, y] =
          GroundMotion(grid.At(1 + (row + 0.5) * kBlock, (col + 0.5) * kBlock), height_m);
      for (int i = 0; i < kMotions; ++i) {
        const double by_x = scale * (xx * x[i] + xy * y[i]);
        const double by_y = scale * (xy * x[i] + yy * y[i]);
        for (int j = 0; j < kMotions; ++j) sum[i][j] += by_x * x[j] + by_y * y[j];
      }
    }
  }
  return sum;
}

}  // namespace groundlock
