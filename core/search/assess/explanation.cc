#include "groundlock/core/search/assess/explanation.h"

#include "groundlock/core/search/scan/window_scorer.h"

namespace groundlock {
namespace {

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();

Explanation::PerView AsGiven(const Tiles& tiles) {
  const size_t size = tiles.values.size();
  Explanation::PerView view{tiles.grid, tiles.values, std::vector<float>(size),
                            std::vector<float>(size, kNan), std::vector<float>(size)};
  for (int i = 0; i < tiles.grid.size(); ++i) {
    if (!tiles.IsValid(i)) view.values[i] = kNan;
  }
  return view;
}

// Mutual information has no weights: a noisy tile counts for less by being spread more widely.
Raster Influence(const Capture& capture) {
  return capture.weight.Like(
      [&](int i) { return capture.weight[i] / (capture.variance[i] + 1e-6F); });
}

// The capture's tiles are the view's, or squares of them, and lie where the corrected mount puts
// them.
void FillView(const Observation& seen, size_t v, double height_m, const MapSignal* section,
              Explanation::PerView& view) {
  const Capture& capture = seen.scored.views[v];
  const Homography to_capture = Homography::Rigid({0.5, 0.5, 0}) *
                                TileToGround(capture.grid).Inverse() *
                                Untilt(seen.corrections[v], height_m) * TileToGround(view.grid);
  const Raster influence = Influence(capture);
  const float most = *std::max_element(influence.Row(0), influence.Row(influence.rows()));
  for (int i = 0; i < view.grid.size(); ++i) {
    const auto [row, col] = std::div(i, view.grid.cols);
    const auto [x, y] = to_capture({1.0 * col, 1.0 * row});
    if (x < 0 || x >= capture.grid.cols || y < 0 || y >= capture.grid.rows) continue;
    const int tile = static_cast<int>(y) * capture.grid.cols + static_cast<int>(x);
    view.weights[i] = most > 0 ? influence[tile] / most : 0;
    if (capture.normalized) view.discounted[i] = std::max(0.0F, 1 - seen.discounts[v][tile]);
    if (section != nullptr && section->missing[tile] < 0.5F) {
      view.map_section[i] = section->value[tile] + kMidGrey;
    }
  }
}

// The window, or as much of a wide one as lies around the best match, at that match's tilt.
Explanation::Surface ScoreSurface(const GroundMap& map, const Observation& seen, SearchArea area,
                                  const Placement& best, WorkBudget& budget) {
  const double cell = seen.coverage.cell_m;
  const double most_m = 50 * cell;
  const double most_rad = 10 * cell / seen.coverage.radius_m;
  if (std::max(area.window.x_m, area.window.y_m) > most_m) {
    area = {{best.pose.x, best.pose.y, area.centre.yaw}, {most_m, most_m, area.window.yaw_rad}};
  }
  if (area.window.yaw_rad > most_rad) {
    area.centre.yaw = best.pose.yaw;
    area.window.yaw_rad = most_rad;
  }
  const ScanPlan plan = PlanScan(seen.coverage, area, Pass::kExhaustive, 0);
  const int factor = IsMutualInformation(seen.scored.method) ? 2 : 1;
  const double step = factor * cell;
  const int half_cols = static_cast<int>(std::lround(area.window.x_m / step));
  const int half_rows = static_cast<int>(std::lround(area.window.y_m / step));
  Explanation::Surface surface{{area.centre.x - half_cols * step, area.centre.y + half_rows * step},
                               step,
                               2 * half_cols + 1,
                               2 * half_rows + 1};
  surface.values.resize(surface.cols * surface.rows, std::numeric_limits<float>::lowest());

  const Captures captures = seen.scored.At(step);
  const WindowScorer scorer(
      captures, ReadLevel(map, AnchorBounds(plan).Plus(plan.reach), captures, cell, factor),
      seen.bins, surface.cols);
  for (size_t i = 0; i < plan.attitudes.size() && budget.Proceed(); i += factor) {
    const Pose first{surface.north_west.x, area.centre.y - half_rows * step, plan.attitudes[i].yaw};
    const Raster merits = scorer.Score({first, best.tilts}, surface.cols, surface.rows, budget);
    for (size_t at = 0; at < surface.values.size(); ++at) {
      const int row = surface.rows - 1 - static_cast<int>(at) / surface.cols;
      surface.values[at] = std::max(surface.values[at], merits.Row(row)[at % surface.cols]);
    }
  }
  const auto [least, most] = std::ranges::minmax(surface.values);
  for (float& value : surface.values) value = most > least ? (value - least) / (most - least) : 0;
  return surface;
}

}  // namespace

Explanation Explain(const GroundMap& map, const Query& query, const Observation& seen,
                    const SearchArea& area, const Match* best, WorkBudget& budget) {
  Explanation explanation;
  for (const View& view : query.views) explanation.views.push_back(AsGiven(view.tiles));
  std::vector<MapSignal> sections;
  if (best != nullptr) {
    const Box reach = ReachOfPlacement(seen.coverage, best->placement);
    Captures as_grey = seen.scored;
    for (Capture& view : as_grey.views) view.normalized = false;
    sections =
        Sections({.raw = ReadRaw(map, reach, seen.coverage.cell_m, 1)}, as_grey, best->placement);
    explanation.surface = ScoreSurface(map, seen, area, best->placement, budget);
  }
  for (size_t v = 0; v < seen.view_indices.size(); ++v) {
    const int index = seen.view_indices[v];
    FillView(seen, v, query.views[index].camera.mount.height_m,
             sections.empty() ? nullptr : &sections[v], explanation.views[index]);
  }
  return explanation;
}

}  // namespace groundlock
