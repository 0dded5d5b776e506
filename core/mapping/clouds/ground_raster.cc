#include "groundlock/core/mapping/clouds/ground_raster.h"

#include <algorithm>
#include <cmath>

#include "groundlock/core/mapping/clouds/ground_surface.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct Cell {
  float mean = 0;
  float weight = 0;
  bool holds_point = false;

  void Add(float sample, float share) {
    weight += share;
    if (weight > 0) mean += (sample - mean) * (share / weight);
  }
};

// Clouds are thinned to about a point in each cell or two, which leaves many empty by chance.
constexpr float kLeastNeighbours = 2;

Cell OfNeighbours(const Cell* cell, int stride) {
  Cell around;
  for (const int step :
       {-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1}) {
    if (cell[step].holds_point) around.Add(cell[step].mean, 1);
  }
  return around;
}

// Shares a point among the four nearest cells. Giving it all to one would move the edge of a
// marking by up to half a cell, and leave each cell with the noise of a single return.
void Splat(float x, float y, float intensity, int stride, std::vector<Cell>& cells) {
  const int col = static_cast<int>(x - 0.5F), row = static_cast<int>(y - 0.5F);
  const float east = x - 0.5F - static_cast<float>(col), south = y - 0.5F - static_cast<float>(row);
  Cell* corner = &cells[row * stride + col];
  corner[0].Add(intensity, (1 - east) * (1 - south));
  corner[1].Add(intensity, east * (1 - south));
  corner[stride].Add(intensity, (1 - east) * south);
  corner[stride + 1].Add(intensity, east * south);
  cells[static_cast<int>(y) * stride + static_cast<int>(x)].holds_point = true;
}

}  // namespace

absl::StatusOr<GroundRaster> RasterizeGround(const BlockStore& store, const BlockKey& key, int side,
                                             float cell_m) {
  GroundSurface surface(static_cast<float>(side) * cell_m);
  GROUNDLOCK_RETURN_IF_ERROR(
      store.Read(key, [&](std::span<const BlockPoint> points) { surface.Add(points); }));
  surface.Fit();

  constexpr int kBorder = 3;  // for the neighbours of the cells at the edges, and their points
  const int stride = side + 2 * kBorder;
  std::vector<Cell> cells;
  GROUNDLOCK_RETURN_IF_ERROR(store.Read(key, [&](std::span<const BlockPoint> points) {
    for (const BlockPoint& point : points) {
      const float x = point.x / cell_m + kBorder, y = point.y / cell_m + kBorder;
      const bool inside = std::min(x, y) >= 1 && std::max(x, y) < static_cast<float>(stride - 1);
      if (!inside || !surface.IsGround(point)) continue;
      cells.resize(stride * stride);
      Splat(x, y, point.intensity, stride, cells);
    }
  }));

  GroundRaster raster;
  if (cells.empty()) return raster;
  raster.intensity.reserve(side * side);
  for (int row = kBorder; row < kBorder + side; ++row) {
    for (int col = kBorder; col < kBorder + side; ++col) {
      const Cell& cell = cells[row * stride + col];
      const Cell around = OfNeighbours(&cell, stride);
      const float borrowed = around.weight >= kLeastNeighbours ? around.mean : NAN;
      raster.intensity.push_back(cell.holds_point ? cell.mean : borrowed);
      raster.measured_cells += cell.holds_point ? 1 : 0;
      raster.lone_cells += cell.holds_point && around.weight == 0 ? 1 : 0;
    }
  }
  return raster;
}

}  // namespace groundlock
