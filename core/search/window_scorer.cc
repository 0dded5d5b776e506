#include "groundlock/core/search/window_scorer.h"

#include "groundlock/core/scoring/correlation.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/warp.h"

namespace groundlock {

WindowScorer::WindowScorer(const Captures& captures, MapLevel map, int bins)
    : captures_(captures), map_(std::move(map)) {
  const MapSignal& signal = map_.signal;
  if (IsMutualInformation(captures.method)) {
    InformationScorer& scorer = information_.emplace(captures.views, bins);
    scorer.Quantize(signal, cells_);
    cells_.resize(2 * cells_.size(), scorer.NoData());
    return;
  }
  squares_ = signal.value.Like([&](int i) { return signal.ExpectedSquare(i); });
  for (const Capture& view : captures.views) {
    weighted_.push_back(view.value.Like([&](int i) { return view.weight[i] * view.value[i]; }));
  }
}

Raster WindowScorer::Score(const Placement& first, int cols, int rows, Effort& effort) const {
  return information_ ? ScoreInformation(*information_, first, cols, rows, effort)
                      : ScoreDistance(first, cols, rows);
}

// Each view is resampled onto the map's cells, and then slid over them.
Raster WindowScorer::ScoreDistance(const Placement& first, int cols, int rows) const {
  const Raster& map = map_.signal.value;
  const Box room{0, 1.0 * (map.cols() - cols), 0, 1.0 * (map.rows() - rows)};
  double tt = 0;
  Raster tm(RoundUp(cols, kMaxLanes), rows);
  Raster mm = tm;
  for (size_t v = 0; v < captures_.views.size(); ++v) {
    const Capture& view = captures_.views[v];
    const Homography to_cell = TileToCell(map_.grid, captures_, v, first);
    Box box;
    for (const double row : {-0.5, view.grid.rows - 0.5}) {
      for (const double col : {-0.5, view.grid.cols - 0.5}) box.Include(to_cell({col, row}));
    }
    box = box.Within(room);
    if (box.empty()) continue;
    const double left = std::floor(box.west);
    const double top = std::floor(box.south);

    const Homography transposed = to_cell.Inverse() * Homography({0, 1, left, 1, 0, top, 0, 0, 1});
    const auto warp = [&](const Raster& plane) {
      return Warp(plane, transposed, static_cast<int>(box.north - top) + 1,
                  static_cast<int>(box.east - left) + 1, 0);
    };
    const Raster w = warp(view.weight);
    const Raster wt = warp(weighted_[v]);
    tt += Dot(wt, w.Like([&](int i) { return wt[i] / (w[i] + 1e-30F); }));
    Stamp(wt).Correlate(map, static_cast<int>(left), static_cast<int>(top), cols, tm);
    Stamp(w).Correlate(squares_, static_cast<int>(left), static_cast<int>(top), cols, mm);
  }

  // A tilt stretches the view over more or fewer cells, so the merit is for a fixed total weight.
  const bool normalized = captures_.views.front().normalized;
  return tm.Like([&](int i) {
    const Moments moments{tt, tm[i], mm[i]};
    return static_cast<float>(normalized ? moments.Correlation()
                                         : -moments.Distance(false) / (tt + 1e-30));
  });
}

// Each tile goes to its nearest cell, so its posterior is the same at every heading.
Raster WindowScorer::ScoreInformation(const InformationScorer& scorer, const Placement& first,
                                      int cols, int rows, Effort& effort) const {
  const Raster& map = map_.signal.value;
  std::vector<int> offsets;
  for (size_t v = 0; v < captures_.views.size(); ++v) {
    const Raster& weight = captures_.views[v].weight;
    const Homography to_cell =
        Homography::Rigid({0.5, 0.5, 0}) * TileToCell(map_.grid, captures_, v, first);
    for (int row = 0; row < weight.rows(); ++row) {
      for (int col = 0; col < weight.cols(); ++col) {
        if (!(weight.Row(row)[col] > 0)) continue;
        const auto [x, y] = to_cell({1.0 * col, 1.0 * row});
        const bool inside = x >= 0 && x <= map.cols() - cols && y >= 0 && y <= map.rows() - rows;
        offsets.push_back(inside ? static_cast<int>(y) * map.cols() + static_cast<int>(x)
                                 : map.size());
      }
    }
  }
  Raster merits(cols, rows);
  for (int row = 0; row < rows && effort.Proceed(); ++row) {
    scorer.Score(&cells_[row * map.cols()], offsets, cols, merits.Row(row));
  }
  return merits;
}

}  // namespace groundlock
