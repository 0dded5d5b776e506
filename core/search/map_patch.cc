#include "groundlock/core/search/map_patch.h"

#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/warp.h"

namespace groundlock {
namespace {

struct Cells {
  Raster grey;
  Raster valid;
  Raster variance;
};

// Rows are flipped, so that they run north.
Cells ToFloats(const MapChunk& chunk) {
  const auto convert = [&](const std::vector<uint8_t>& bytes, auto to_float) {
    if (bytes.empty()) return Raster();
    Raster raster = Raster::Unset(chunk.cols, chunk.rows);
    for (int row = 0; row < chunk.rows; ++row) {
      const uint8_t* from = &bytes[static_cast<size_t>(chunk.rows - 1 - row) * chunk.cols];
      std::transform(from, from + chunk.cols, raster.Row(row), to_float);
    }
    return raster;
  };
  return {
      convert(chunk.intensity, [](float grey) { return grey; }),
      convert(chunk.intensity, [](float grey) { return std::min(grey, 1.0F); }),
      convert(chunk.deviation, [](float d) { return d * d * kDeviationStep * kDeviationStep; })};
}

// In strips: the unmerged patch may be hundreds of times as large.
Cells ReadMerged(const GroundMap& map, int64_t col, int64_t end_row, int cols, int rows,
                 int merged) {
  const int strip_rows = std::max(1, GroundMap::kBlockSide / merged);
  Cells cells{Raster(cols, rows), Raster(cols, rows),
              map.has_deviation() ? Raster(cols, rows) : Raster()};
  for (int row = 0; row < rows; row += strip_rows) {
    const int count = std::min(strip_rows, rows - row);
    const Cells strip =
        ToFloats(map.Read(col, end_row - (row + count) * merged, cols * merged, count * merged));
    const Raster share = Shrink(strip.valid, merged);
    const auto store_mean = [&](const Raster& plane, Raster& to) {
      const Raster sums = Shrink(plane, merged);
      for (int i = 0; i < share.size(); ++i) to.Row(row)[i] = sums[i] / std::max(share[i], 1e-6F);
    };
    store_mean(strip.grey, cells.grey);
    if (map.has_deviation()) store_mean(strip.variance, cells.variance);
    for (int i = 0; i < share.size(); ++i) cells.valid.Row(row)[i] = share[i] > 0 ? 1 : 0;
  }
  return cells;
}

}  // namespace

MapPatch ReadPatch(const GroundMap& map, const Box& box, double cell_m, bool with_raw, int factor) {
  cell_m *= factor;
  const MapFrame& frame = map.frame();
  const double size = frame.resolution_m;
  const int merged = static_cast<int>(std::lround(cell_m / size));
  const auto col = static_cast<int64_t>(std::floor((box.west - frame.west) / size));
  const auto end_row = static_cast<int64_t>(std::ceil((frame.north - box.south) / size));
  const int cols = static_cast<int>(std::ceil(box.width() / cell_m)) + 1;
  const int rows = static_cast<int>(std::ceil(box.height() / cell_m)) + 1;
  const Cells cells = merged == 1 ? ToFloats(map.Read(col, end_row - rows, cols, rows))
                                  : ReadMerged(map, col, end_row, cols, rows, merged);

  const CellGrid grid{
      {frame.west + col * size + cell_m / 2, frame.north - end_row * size + cell_m / 2}, cell_m};
  const Raster* variance = map.has_deviation() ? &cells.variance : nullptr;
  MapPatch patch{
      {grid, NormalizedSignal(cells.grey, cells.valid, variance, kDetailCells / factor)}};
  patch.halved = patch.normalized.Coarser(2);
  if (with_raw) patch.raw = {grid, RawSignal(cells.grey, cells.valid)};
  return patch;
}

Box ReachOfAnchor(const Coverage& coverage, const std::vector<double>& yaws) {
  Box reach;
  for (const double yaw : yaws) {
    for (const Point& corner : coverage.corners) {
      reach.Include(
          Transform({0, 0, yaw}, {corner.x - coverage.anchor.x, corner.y - coverage.anchor.y}));
    }
  }
  return reach.Grown(0.04 * coverage.radius_m + 6 * coverage.cell_m);
}

Box ReachOfPose(const Coverage& coverage, const Pose& pose) {
  return ReachOfAnchor(coverage, {pose.yaw})
      .Plus(Box::Around(Transform(pose, coverage.anchor), 0, 0));
}

Homography TileToCell(const CellGrid& grid, const Captures& captures, size_t view,
                      const Placement& placement) {
  return grid.FromMap() *
         GroundToMap(captures.mounts[view], placement.tilts[view], placement.pose) *
         TileToGround(captures.views[view].grid);
}

std::vector<MapSignal> Sections(const MapLevel& level, const Captures& captures,
                                const Placement& placement) {
  const MapSignal& map = level.signal;
  std::vector<MapSignal> sections;
  for (size_t v = 0; v < captures.views.size(); ++v) {
    const TileGrid& grid = captures.views[v].grid;
    const Homography to_cells = TileToCell(level.grid, captures, v, placement);
    sections.push_back({Warp(map.value, to_cells, grid.cols, grid.rows, map.mean),
                        Warp(map.missing, to_cells, grid.cols, grid.rows, 1), map.mean,
                        map.spread});
  }
  return sections;
}

}  // namespace groundlock
