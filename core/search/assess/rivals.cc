#include "groundlock/core/search/assess/rivals.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/refine/parameters.h"

namespace groundlock {
namespace {

// Patches this many tiles a side are far enough apart to err independently.
constexpr int kPatch = 8;

// Each patch's log likelihood ratio over unrelated road, for all views in turn.
std::vector<double> PatchLikelihoods(const Observation& seen, const Match& match) {
  std::vector<double> likelihoods;
  for (size_t v = 0; v < match.sections.size(); ++v) {
    const Raster& w = seen.fitted.views[v].weight;
    const Raster& t = seen.fitted.views[v].value;
    const MapSignal& m = match.sections[v];
    const Raster weight = Shrink(w, kPatch);
    const Raster tt = Shrink(w.Like([&](int i) { return w[i] * t[i] * t[i]; }), kPatch);
    const Raster tm = Shrink(w.Like([&](int i) { return w[i] * t[i] * m.value[i]; }), kPatch);
    const Raster mm = Shrink(w.Like([&](int i) { return w[i] * m.ExpectedSquare(i); }), kPatch);
    const double most = *std::max_element(weight.Row(0), weight.Row(weight.rows()));
    for (int i = 0; i < weight.size(); ++i) {
      // Normalized detail has about unit variance; a patch with under a tenth of that is blank.
      const double blank = 0.1 * weight[i] + 1e-30;
      const double r = tm[i] / std::sqrt((tt[i] + blank) * (mm[i] + blank));
      likelihoods.push_back(weight[i] / most *
                            std::log((1 + std::exp(seen.model.patch_gain * r)) / 2));
    }
  }
  return likelihoods;
}

}  // namespace

std::vector<double> CompareMatches(const Observation& seen, const std::vector<Match>& matches) {
  if (matches.size() == 1) return {1};
  std::vector<std::vector<double>> patches;
  std::vector<double> totals;
  for (const Match& match : matches) {
    patches.push_back(PatchLikelihoods(seen, match));
    totals.push_back(-PriorCost(seen, match.placement.tilts));
    for (const double likelihood : patches.back()) totals.back() += likelihood;
  }
  const size_t leader = std::ranges::max_element(totals) - totals.begin();
  std::vector<double> odds;
  for (size_t i = 0; i < matches.size(); ++i) {
    double variance = 1;  // under one unit is no lead, however steady
    for (size_t p = 0; p < patches[i].size(); ++p)
      variance += std::pow(patches[leader][p] - patches[i][p], 2);
    const double z = std::min((totals[leader] - totals[i]) / std::sqrt(variance), 20.0);
    odds.push_back(std::erfc(z / std::numbers::sqrt2) / std::erfc(-z / std::numbers::sqrt2));
  }
  return odds;
}

}  // namespace groundlock
