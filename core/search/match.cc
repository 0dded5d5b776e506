#include "groundlock/core/search/match.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/search/pose_error.h"
#include "groundlock/core/search/refiner.h"

namespace groundlock {
namespace {

// A peak with less of the best one's evidence at half resolution cannot win at full resolution.
constexpr double kContender = 0.6;

// Most evidence first, and one for each hill.
void KeepDistinct(const Observation& seen, std::vector<Match>& matches) {
  std::ranges::stable_sort(matches, std::greater(), &Match::evidence);
  std::vector<Match> kept;
  for (Match& match : matches) {
    const auto same = [&](const Match& other) {
      return SameHill(seen, match.placement.pose, other.placement.pose);
    };
    if (std::ranges::none_of(kept, same)) kept.push_back(std::move(match));
  }
  matches = std::move(kept);
}

void Measure(const Observation& seen, Match& match) {
  const std::vector<MapSignal> sections =
      Sections(match.patch->normalized, seen.fitted, match.placement);
  Moments moments;
  double weight = 0;
  double missing = 0;
  for (size_t v = 0; v < sections.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    moments += SumMoments(view, sections[v]);
    weight += Sum(view.weight);
    missing += Dot(view.weight, sections[v].missing);
  }
  match.correlation = moments.Correlation();
  match.evidence = Evidence(seen, match.correlation, match.placement.tilts);
  match.overlap = 1 - missing / weight;
}

}  // namespace

bool SameHill(const Observation& seen, const Pose& a, const Pose& b) {
  constexpr double kCellsApart = 5;
  return Distance(a, b) < kCellsApart * seen.coverage.cell_m &&
         std::abs(WrapAngle(a.yaw - b.yaw)) < Radians(10);
}

std::vector<Match> MatchPeaks(const GroundMap& map, const Observation& seen,
                              const std::vector<Peak>& peaks, bool refine, Effort& effort) {
  const double cell = seen.coverage.cell_m;
  const Refiner rough(seen, 2 * cell);
  std::vector<Match> matches(peaks.size());
  effort.ForEach(peaks.size(), [&](size_t i) {
    Match& match = matches[i] = {peaks[i].placement, peaks[i].patch};
    if (!match.patch) {
      const Box reach = ReachOfPose(seen.coverage, match.placement.pose);
      match.patch = std::make_shared<const MapPatch>(ReadPatch(map, reach, cell, seen.raw()));
    }
    if (!refine) return Measure(seen, match);
    Climb climb = rough.Refine(match.patch->halved, match.placement);
    match.placement = std::move(climb.placement);
    match.evidence = climb.evidence;
  });
  if (effort.cancelled() || matches.empty()) return {};
  KeepDistinct(seen, matches);
  if (!refine) return matches;

  const Refiner fine(seen, cell);
  const double least = kContender * matches.front().evidence;
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    if (i == 0 || match.evidence >= least) {
      match.placement = fine.Refine(match.patch->normalized, match.placement).placement;
    }
    Measure(seen, match);
  });
  KeepDistinct(seen, matches);
  return matches;
}

void RankMatches(const Observation& seen, bool refined, std::vector<Match>& matches,
                 Effort& effort) {
  const Method method = seen.scored.method;
  const SectionScorer scorer(seen.scored.views, method, seen.bins);
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    std::vector<MapSignal> sections =
        Sections(match.patch->normalized, seen.fitted, match.placement);
    match.covariance = FitCovariance(seen, match.placement, sections);
    AddHiddenError(seen, match.placement.pose, match.correlation, refined, match.covariance);
    if (seen.raw()) sections = Sections(match.patch->raw, seen.scored, match.placement);
    match.score = scorer.Score(sections);
  });
  std::ranges::stable_sort(matches, std::greater(),
                           [&](const Match& match) { return Merit(method, match.score); });
}

double WeakestAgreement(const Observation& seen, const Match& match) {
  constexpr int kDirections = 18;
  std::array<Moments, kDirections> by_direction;
  const std::vector<MapSignal> sections =
      Sections(match.patch->normalized, seen.fitted, match.placement);
  for (size_t v = 0; v < sections.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    const Mount& mount = seen.fitted.mounts[v];
    const Curvature tt = SlopeProducts(view, mount.height_m, view.value, view.value);
    const Curvature tm = SlopeProducts(view, mount.height_m, view.value, sections[v].value);
    const Curvature mm = SlopeProducts(view, mount.height_m, sections[v].value, sections[v].value);
    for (int i = 0; i < kDirections; ++i) {
      const Point u = Transform({0, 0, std::numbers::pi * i / kDirections - mount.yaw_rad}, {1, 0});
      const auto along = [&](const Curvature& c) {
        return c[0][0] * u.x * u.x + 2 * c[0][1] * u.x * u.y + c[1][1] * u.y * u.y;
      };
      by_direction[i] += {along(tt), along(tm), along(mm)};
    }
  }
  return std::ranges::min(by_direction, {}, &Moments::Correlation).Correlation();
}

}  // namespace groundlock
