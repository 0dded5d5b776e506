#include "groundlock/core/search/curvature.h"

namespace groundlock {

Curvature SlopeProducts(const Capture& capture, double height_m, const Raster& a, const Raster& b) {
  // Tiles this close move alike, so their products are summed before the motions are applied.
  constexpr int kBlock = 6;
  const TileGrid& grid = capture.grid;
  const int cols = grid.cols;
  const double scale = 1 / (4 * grid.tile_m * grid.tile_m);
  Curvature sum{};
  for (int top = 1; top < grid.rows - 1; top += kBlock) {
    const int bottom = std::min(top + kBlock, grid.rows - 1);
    for (int left = 1; left < cols - 1; left += kBlock) {
      const int right = std::min(left + kBlock, cols - 1);
      float xx = 0;
      float xy = 0;
      float yy = 0;
      for (int row = top; row < bottom; ++row) {
        for (int i = row * cols + left; i < row * cols + right; ++i) {
          const Raster& w = capture.weight;
          const float weight =
              std::min(std::min(w[i - 1], w[i + 1]), std::min(w[i - cols], w[i + cols]));
          const float ax = weight * (a[i + cols] - a[i - cols]);
          const float ay = weight * (a[i - 1] - a[i + 1]);
          const float bx = b[i + cols] - b[i - cols];
          const float by = b[i - 1] - b[i + 1];
          xx += ax * bx;
          xy += (ax * by + ay * bx) / 2;
          yy += ay * by;
        }
      }
      const auto [x, y] =
          GroundMotion(grid.At((top + bottom) / 2.0, (left + right) / 2.0), height_m);
      for (int i = 0; i < 6; ++i) {
        const double by_x = scale * (xx * x[i] + xy * y[i]);
        const double by_y = scale * (xy * x[i] + yy * y[i]);
        for (int j = 0; j < 6; ++j) sum[i][j] += by_x * x[j] + by_y * y[j];
      }
    }
  }
  return sum;
}

}  // namespace groundlock
