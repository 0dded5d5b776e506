#include "groundlock/core/mapping/clouds/ground_raster.h"

#include <cmath>

#include "groundlock/core/mapping/clouds/ground_surface.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct Mean {
  float value = 0;
  int count = 0;

  void Add(float sample) { value += (sample - value) / static_cast<float>(++count); }
};

// Clouds are thinned to about a point in each cell or two, which leaves many empty by chance.
constexpr int kLeastNeighbours = 2;

Mean OfNeighbours(const Mean* cell, int stride) {
  Mean mean;
  for (const int step :
       {-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1}) {
    if (cell[step].count > 0) mean.Add(cell[step].value);
  }
  return mean;
}

}  // namespace

absl::StatusOr<GroundRaster> RasterizeGround(const BlockStore& store, const BlockKey& key, int side,
                                             float cell_m) {
  GroundSurface surface(static_cast<float>(side) * cell_m);
  GROUNDLOCK_RETURN_IF_ERROR(
      store.Read(key, [&](std::span<const BlockPoint> points) { surface.Add(points); }));
  surface.Fit();

  const int stride = side + 2;  // with the neighbours of the cells at its edges
  std::vector<Mean> cells;
  GROUNDLOCK_RETURN_IF_ERROR(store.Read(key, [&](std::span<const BlockPoint> points) {
    for (const BlockPoint& point : points) {
      const int col = static_cast<int>(std::floor(point.x / cell_m)) + 1;
      const int row = static_cast<int>(std::floor(point.y / cell_m)) + 1;
      if (col < 0 || col >= stride || row < 0 || row >= stride || !surface.IsGround(point))
        continue;
      cells.resize(stride * stride);
      cells[row * stride + col].Add(point.intensity);
    }
  }));

  GroundRaster raster;
  if (cells.empty()) return raster;
  raster.intensity.reserve(side * side);
  for (int row = 1; row <= side; ++row) {
    for (int col = 1; col <= side; ++col) {
      const Mean& cell = cells[row * stride + col];
      const Mean around = OfNeighbours(&cell, stride);
      const float borrowed = around.count >= kLeastNeighbours ? around.value : NAN;
      raster.intensity.push_back(cell.count > 0 ? cell.value : borrowed);
      raster.measured_cells += cell.count > 0 ? 1 : 0;
      raster.lone_cells += cell.count > 0 && around.count == 0 ? 1 : 0;
    }
  }
  return raster;
}

}  // namespace groundlock
