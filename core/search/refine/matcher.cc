#include "groundlock/core/search/refine/matcher.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"

namespace groundlock {

Matcher::Matcher(const GroundMap& map, const Observation& seen, WorkBudget& budget)
    : map_(map), seen_(seen), budget_(budget), rough_(seen, 2), fine_(seen, 1) {}

void Matcher::Preload(const SearchArea& area) {
  const Coverage& coverage = seen_.coverage;
  if (IsWide(coverage, area.window) ||
      std::max(area.window.x_m, area.window.y_m) > coverage.radius_m)
    return;
  const ScanPlan plan = PlanScan(coverage, area, Pass::kPitches, seen_.sigma.pitch);
  const Box box = AnchorBounds(plan).Plus(plan.reach).Grown(coverage.radius_m / 8);
  preloaded_ = std::make_shared<const MapPatch>(ReadPatch(map_, box, seen_, true));
}

bool Matcher::IsNear(const Pose& pose, const Match& match, double share_of_basin) const {
  const Pose& other = match.placement.pose;
  return Distance(pose, other) < share_of_basin * seen_.model.basin_cells * seen_.coverage.cell_m &&
         std::abs(WrapAngle(pose.yaw - other.yaw)) < share_of_basin * Radians(10);
}

void Matcher::KeepDistinct(std::vector<Match>& matches, double share_of_basin) const {
  std::ranges::stable_sort(matches, std::greater(), &Match::evidence);
  std::vector<Match> kept;
  for (Match& match : matches) {
    const auto near = [&](const Match& other) {
      return IsNear(match.placement.pose, other, share_of_basin);
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(std::move(match));
  }
  matches = std::move(kept);
}

std::shared_ptr<const MapPatch> Matcher::PatchUnder(const Placement& placement, bool fine) const {
  const Box reach = ReachOfPlacement(seen_.coverage, placement);
  if (preloaded_ && preloaded_->box.Contains(reach)) return preloaded_;
  return std::make_shared<const MapPatch>(ReadPatch(map_, reach, seen_, fine));
}

void Matcher::Measure(const MapPatch& patch, Match& match) const {
  const std::vector<MapSignal>& sections = match.sections =
      Sections(patch, seen_.fitted, match.placement);
  if (seen_.raw()) match.raw_sections = Sections(patch, seen_.scored, match.placement);
  Moments& moments = match.moments;
  double weight = 0;
  double missing = 0;
  for (size_t v = 0; v < sections.size(); ++v) {
    const Capture& view = seen_.fitted.views[v];
    moments += SumMoments(view, sections[v]);
    weight += Sum(view.weight);
    missing += Dot(view.weight, sections[v].missing);
  }
  match.correlation = moments.Correlation();
  match.evidence = Evidence(seen_, match.correlation, match.placement.tilts);
  match.overlap = 1 - missing / weight;
}

bool Matcher::AddUnrefined(const Peak& peak) {
  const auto near = [&](const Match& match) { return IsNear(peak.placement.pose, match, 1); };
  if (std::ranges::any_of(matches_, near)) return false;
  Measure(*PatchUnder(peak.placement, true), matches_.emplace_back(Match{peak.placement}));
  std::ranges::stable_sort(matches_, std::greater(), &Match::evidence);
  return true;
}

void Matcher::AddRefined(std::vector<Peak> peaks, double share) {
  // The more of the view that a match explains, the less is left for a rival to explain better.
  if (!matches_.empty()) share = std::max(share, std::pow(matches_.front().correlation, 3));
  // A distance's merit is a correlation. Other merits have no zero to take a share from.
  const bool relative = !peaks.empty() && peaks.front().merit > 0 && peaks.front().merit <= 1;
  const double least_merit = relative ? share * peaks.front().merit : -INFINITY;
  const auto known = [&](const Placement& placement) {
    return std::ranges::any_of(matches_, [&](const Match& match) {
      return placement.tilts == match.placement.tilts && IsNear(placement.pose, match, 0.5);
    });
  };
  std::erase_if(
      peaks, [&](const Peak& peak) { return peak.merit < least_merit || known(peak.placement); });

  // At half resolution first. The highest peak sets the bar for the rest, and one that is still far
  // under it after a few steps is left there.
  double to_beat = 0;
  for (const Match& match : matches_) to_beat = std::max(to_beat, match.rough_evidence);
  std::vector<Match> found(peaks.size());
  const auto refine_roughly = [&](size_t first, size_t end) {
    budget_.ForEach(end - first, [&](size_t i) {
      const Placement& start = peaks[first + i].placement;
      auto [placement, evidence] =
          rough_.Refine(PatchUnder(start, false)->broad, start, 0.75 * share * to_beat);
      found[first + i] = {
          .placement = std::move(placement), .evidence = evidence, .rough_evidence = evidence};
    });
    for (size_t i = first; i < end; ++i) to_beat = std::max(to_beat, found[i].evidence);
  };
  const size_t leaders = std::min<size_t>(peaks.size(), matches_.empty() ? 1 : 0);
  refine_roughly(0, leaders);
  refine_roughly(leaders, peaks.size());
  if (budget_.cancelled()) return;
  // A basin may have several maxima, at different tilts, that only the fine fit tells apart.
  KeepDistinct(found, 0.4);
  const size_t wanted = matches_.empty() ? 1 : 0;
  while (found.size() > wanted && found.back().evidence < share * to_beat) found.pop_back();
  std::erase_if(found, [&](const Match& match) {
    return std::ranges::any_of(matches_, [&](const Match& other) {
      return IsNear(match.placement.pose, other, 0.2) &&
             match.evidence < 1.03 * other.rough_evidence;
    });
  });

  budget_.ForEach(found.size(), [&](size_t i) {
    Match& match = found[i];
    const std::shared_ptr<const MapPatch> patch = PatchUnder(match.placement, true);
    // Some place in any window has a unit of evidence by chance.
    match.placement = fine_.Refine(patch->fine, match.placement, 1).placement;
    Measure(*patch, match);
  });
  if (budget_.cancelled()) return;
  std::ranges::move(found, std::back_inserter(matches_));
  KeepDistinct(matches_, 1);
}

void RankMatches(const Observation& seen, std::vector<Match>& matches, WorkBudget& budget) {
  const Method method = seen.scored.method;
  const SectionScorer scorer(seen.scored.views, method, seen.bins);
  budget.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    if (seen.raw()) {
      match.score = scorer.Score(match.raw_sections);
    } else {
      match.score = method == seen.fitted.method ? match.moments.Distance(true)
                                                 : scorer.Score(match.sections);
    }
  });
  std::ranges::stable_sort(matches, std::greater(),
                           [&](const Match& match) { return Merit(method, match.score); });
}

}  // namespace groundlock
