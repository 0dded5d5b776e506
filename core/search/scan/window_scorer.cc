#include "groundlock/core/search/scan/window_scorer.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/refine/warp.h"

namespace groundlock {

WindowScorer::WindowScorer(const Captures& captures, MapLevel map, int bins, int most_cols)
    : captures_(captures), map_(std::move(map)) {
  const MapSignal& signal = map_.signal;
  if (IsMutualInformation(captures.method)) {
    InformationScorer& scorer = information_.emplace(captures.views, bins);
    scorer.Quantize(signal, cells_);
    cells_.resize(2 * cells_.size(), scorer.NoData());
    return;
  }
  // The weights are smooth, and after normalization their sum with the squares only scales a merit.
  constexpr int kCoarseness = 5;
  const int cols = signal.value.cols();
  const Correlators& correlators = correlators_.emplace(Correlators{
      {cols, most_cols}, {cols, most_cols, captures.views.front().normalized ? kCoarseness : 1}});
  values_ = correlators.values.Transform(signal.value);
  squares_ = correlators.squares.Transform(
      signal.value.Like([&](int i) { return signal.ExpectedSquare(i); }));
  for (const Capture& view : captures.views) {
    weighted_.push_back(view.value.Like([&](int i) { return view.weight[i] * view.value[i]; }));
  }
}

Raster WindowScorer::Score(const Placement& first, int cols, int rows, WorkBudget& budget) const {
  if (correlators_) return ScoreDistance(*correlators_, first, cols, rows);
  return information_ ? ScoreInformation(*information_, first, cols, rows, budget) : Raster();
}

// Each view is resampled onto the map's cells, and then slid over them.
Raster WindowScorer::ScoreDistance(const Correlators& correlators, const Placement& first, int cols,
                                   int rows) const {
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
    const int left = static_cast<int>(box.west);
    const int top = static_cast<int>(box.south);

    const Homography to_tile = to_cell.Inverse() * Homography::Rigid({1.0 * left, 1.0 * top});
    const auto warp = [&](const Raster& plane) {
      return Warp(plane, to_tile, static_cast<int>(box.east) - left + 1,
                  static_cast<int>(box.north) - top + 1, 0);
    };
    const Raster w = warp(view.weight);
    const Raster wt = warp(weighted_[v]);
    tt += Dot(wt, w.Like([&](int i) { return wt[i] / (w[i] + 1e-30F); }));
    correlators.values.Correlate(correlators.values.Transform(wt, left), values_, top, tm);
    correlators.squares.Correlate(correlators.squares.Transform(w, left), squares_, top, mm);
  }

  // A tilt stretches the view over more or fewer cells, so the merit is for a fixed total weight.
  const auto per_tt = static_cast<float>(1 / (tt + 1e-30));
  if (!captures_.views.front().normalized) {
    return tm.Like([&, per_tt](int i) { return (2 * tm[i] - mm[i]) * per_tt; });
  }
  // Where the map is blank, both sums are rounding errors.
  return tm.Like(
      [&, per_tt](int i) { return tm[i] * per_tt / std::sqrt(std::max(mm[i] * per_tt, 1e-2F)); });
}

// Each tile goes to its nearest cell, so its posterior is the same at every heading.
Raster WindowScorer::ScoreInformation(const InformationScorer& scorer, const Placement& first,
                                      int cols, int rows, WorkBudget& budget) const {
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
  for (int row = 0; row < rows && budget.Proceed(); ++row) {
    scorer.Score(&cells_[row * map.cols()], offsets, cols, merits.Row(row));
  }
  return merits;
}

}  // namespace groundlock
