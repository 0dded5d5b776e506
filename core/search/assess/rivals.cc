#include "groundlock/core/search/assess/rivals.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Patches this many tiles a side are far enough apart to err independently.
constexpr int kPatch = 8;

// Each tile's weight falls as its product with the map at `placement` has been discounted, squared.
Observation OnOpenRoad(const GroundMap& map, Observation seen, const Placement& placement) {
  const auto [grid, discount] =
      ReadDiscount(map, ReachOfPose(seen.coverage, placement.pose), seen.coverage.cell_m);
  for (size_t v = 0; v < seen.fitted.views.size(); ++v) {
    Capture& view = seen.fitted.views[v];
    const Raster open =
        Product(seen.discounts[v], Warp(discount, TileToCell(grid, seen.fitted, v, placement),
                                        view.grid.cols, view.grid.rows, 1));
    view.weight = Product(view.weight, Product(open, open));
    seen.slopes[v] = SumSlopes(view, view.value, view.value);
  }
  return seen;
}

double Rematch(const GroundMap& map, const Observation& seen, const Match& leader,
               const Match& rival, Effort& effort) {
  const Observation open = OnOpenRoad(map, seen, rival.placement);
  const Matcher matcher(map, open, nullptr);
  const std::vector<Match> ours = matcher.Unrefined({{leader.placement}}, effort);
  const std::vector<Match> theirs = matcher.Refined({{rival.placement}}, {}, 1, effort);
  if (ours.empty() || theirs.empty() || matcher.IsAmong(theirs.front().placement.pose, ours))
    return 0;
  return Comparison(open, ours.front()).OddsOf(theirs.front());
}

}  // namespace

Comparison::Comparison(const Observation& seen, const Match& leader)
    : seen_(seen),
      evidence_(leader.evidence),
      correlation_(leader.correlation),
      influences_(Influences(leader)) {}

// How much each patch adds to the correlation r: for t and m of unit energy, t m - r (t^2 + m^2)
// / 2.
std::vector<Raster> Comparison::Influences(const Match& match) const {
  const auto& [tt, tm, mm] = match.moments;
  const auto of_tm = static_cast<float>(kPatch * kPatch / std::sqrt(tt * mm + 1e-30));
  const auto of_tt = static_cast<float>(kPatch * kPatch * match.correlation / (2 * tt + 1e-30));
  const auto of_mm = static_cast<float>(kPatch * kPatch * match.correlation / (2 * mm + 1e-30));
  std::vector<Raster> influences;
  for (size_t v = 0; v < match.sections().size(); ++v) {
    const Raster& w = seen_.fitted.views[v].weight;
    const Raster& t = seen_.fitted.views[v].value;
    const MapSignal& m = match.sections()[v];
    influences.push_back(Shrink(w.Like([&, of_tm, of_tt, of_mm](int i) {
      return w[i] * (t[i] * (of_tm * m.value[i] - of_tt * t[i]) - of_mm * m.ExpectedSquare(i));
    }),
                                kPatch));
  }
  return influences;
}

double Comparison::OddsOf(const Match& rival) const {
  const std::vector<Raster> theirs = Influences(rival);
  double variance = 0;
  for (size_t v = 0; v < theirs.size(); ++v) {
    const Raster apart = theirs[v].Like([&](int i) { return influences_[v][i] - theirs[v][i]; });
    variance += Dot(apart, apart);
  }
  // In evidence, which also charges each for its tilts. Under one unit is no lead, however steady.
  const double error =
      std::hypot(1.0, std::sqrt(variance) *
                          EvidenceSlope(seen_, (correlation_ + std::abs(rival.correlation)) / 2));
  const double z = std::clamp((evidence_ - rival.evidence) / error, -20.0, 20.0);
  return std::erfc(z / std::numbers::sqrt2) / std::erfc(-z / std::numbers::sqrt2);
}

double OddsOnOpenRoad(const GroundMap& map, const Observation& seen, const Match& leader,
                      const Match& rival, Effort& effort) {
  Underlay& kept = *rival.underlay;
  if (kept.rematched_with.lock() != leader.underlay) {
    kept.odds_in_rematch = Rematch(map, seen, leader, rival, effort);
    kept.rematched_with = leader.underlay;
  }
  return kept.odds_in_rematch;
}

}  // namespace groundlock
