#include "groundlock/core/search/map_patch.h"

#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Normalized values seldom go further from zero.
constexpr float kMostSigmas = 6;

struct Cells {
  Raster grey;
  Raster valid;
  Raster variance;
};

// Rows are flipped, so that they run north.
Cells ToFloats(MapChunk chunk) {
  const auto convert = [&](std::vector<uint8_t>& bytes, auto to_float) {
    if (bytes.empty()) return Raster();
    const auto row = [&](int index) {
      return bytes.begin() + static_cast<ptrdiff_t>(index) * chunk.cols;
    };
    for (int r = 0; r < chunk.rows / 2; ++r)
      std::swap_ranges(row(r), row(r + 1), row(chunk.rows - 1 - r));
    return Raster::Of(chunk.cols, chunk.rows,
                      [from = bytes.data(), to_float](int i) { return to_float(from[i]); });
  };
  Cells cells{convert(chunk.intensity, [](float grey) { return grey; })};
  cells.valid = cells.grey.Like([&](int i) { return std::min(cells.grey[i], 1.0F); });
  cells.variance =
      convert(chunk.deviation, [](float d) { return d * d * kDeviationStep * kDeviationStep; });
  return cells;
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

PackedLevel::PackedLevel(const MapLevel& level)
    : grid(level.grid),
      value(level.signal.value, kMostSigmas),
      missing(level.signal.missing, 1),
      spread(level.signal.spread) {}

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
  if (factor == 1) {
    patch.fine = PackedLevel(patch.normalized);
    patch.halved = PackedLevel(patch.normalized.Coarser(2));
  }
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

std::vector<MapSignal> Sections(const MapPatch& patch, const Captures& captures,
                                const Placement& placement) {
  const MapSignal& map = patch.For(captures).signal;
  std::vector<MapSignal> sections;
  for (size_t v = 0; v < captures.views.size(); ++v) {
    const Capture& view = captures.views[v];
    const Homography to_cells = TileToCell(patch.fine.grid, captures, v, placement);
    const auto warp = [&](const auto& plane, float outside) {
      return Warp(plane, to_cells, view.grid.cols, view.grid.rows, outside);
    };
    sections.push_back(
        {view.normalized ? warp(patch.fine.value, map.mean) : warp(map.value, map.mean),
         warp(patch.fine.missing, 1), map.mean, map.spread});
  }
  return sections;
}

}  // namespace groundlock
