#include "groundlock/core/search/match.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/search/assess/pose_error.h"

namespace groundlock {
namespace {

// A peak with less of the best one's evidence at half resolution cannot win at full resolution.
constexpr double kContender = 0.6;

// A peak with less than this after its first steps is left where they took it.
constexpr double kHopeful = 0.45;

// Poses closer than this are on one hill.
constexpr double kHillCells = 5;
constexpr double kHillYaw = Radians(10);

}  // namespace

Matcher::Matcher(const GroundMap& map, const Observation& seen)
    : map_(map),
      seen_(seen),
      rough_(seen, 2 * seen.coverage.cell_m),
      fine_(seen, seen.coverage.cell_m) {}

bool Matcher::IsNear(const Pose& pose, const Match& match, double share_of_hill) const {
  const Pose& other = match.placement.pose;
  return Distance(pose, other) < share_of_hill * kHillCells * seen_.coverage.cell_m &&
         std::abs(WrapAngle(pose.yaw - other.yaw)) < share_of_hill * kHillYaw;
}

bool Matcher::IsAmong(const Pose& pose, const std::vector<Match>& matches) const {
  return std::ranges::any_of(matches, [&](const Match& match) { return IsNear(pose, match, 1); });
}

// The pose alone does not tell: a known match may have stuck there with the wrong tilts.
bool Matcher::Repeats(const Match& match, const std::vector<Match>& known) const {
  return std::ranges::any_of(known, [&](const Match& other) {
    return IsNear(match.placement.pose, other, 0.2) &&
           match.rough_evidence < 1.03 * other.rough_evidence;
  });
}

void Matcher::KeepDistinct(std::vector<Match>& matches) const {
  std::ranges::stable_sort(matches, std::greater(), &Match::evidence);
  std::vector<Match> kept;
  for (Match& match : matches) {
    if (!IsAmong(match.placement.pose, kept)) kept.push_back(std::move(match));
  }
  matches = std::move(kept);
}

Match Matcher::WithPatch(const Peak& peak) const {
  if (peak.patch) return {peak.placement, peak.patch};
  const Box reach = ReachOfPose(seen_.coverage, peak.placement.pose);
  return {peak.placement, std::make_shared<const MapPatch>(
                              ReadPatch(map_, reach, seen_.coverage.cell_m, seen_.raw()))};
}

void Matcher::Measure(Match& match) const {
  const std::vector<MapSignal>& sections = match.sections =
      Sections(*match.patch, seen_.fitted, match.placement);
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

std::vector<Match> Matcher::Unrefined(const std::vector<Peak>& peaks, Effort& effort) const {
  std::vector<Match> matches(peaks.size());
  effort.ForEach(peaks.size(), [&](size_t i) { Measure(matches[i] = WithPatch(peaks[i])); });
  if (effort.cancelled()) return {};
  KeepDistinct(matches);
  return matches;
}

std::vector<Match> Matcher::Refined(const std::vector<Peak>& peaks, const std::vector<Match>& known,
                                    Effort& effort) const {
  const double evidence_to_beat = known.empty() ? 0 : known.front().evidence;
  std::vector<Match> matches(peaks.size());
  effort.ForEach(peaks.size(), [&](size_t i) {
    Match& match = matches[i] = WithPatch(peaks[i]);
    Climb climb = rough_.Refine(match.patch->halved, match.placement, kHopeful * evidence_to_beat);
    match.placement = std::move(climb.placement);
    match.evidence = match.rough_evidence = climb.evidence;
  });
  std::erase_if(matches, [&](const Match& match) { return Repeats(match, known); });
  if (effort.cancelled() || matches.empty()) return {};
  KeepDistinct(matches);

  const double least = kContender * std::max(matches.front().evidence, evidence_to_beat);
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    if (match.evidence >= least)
      match.placement = fine_.Refine(match.patch->fine, match.placement).placement;
    Measure(match);
  });
  KeepDistinct(matches);
  return matches;
}

void Matcher::Add(const std::vector<Peak>& peaks, std::vector<Match>& matches,
                  Effort& effort) const {
  std::ranges::move(Refined(peaks, matches, effort), std::back_inserter(matches));
  KeepDistinct(matches);
}

void RankMatches(const Observation& seen, bool refined, std::vector<Match>& matches,
                 Effort& effort) {
  const Method method = seen.scored.method;
  const SectionScorer scorer(seen.scored.views, method, seen.bins);
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    match.covariance = FitCovariance(seen, match.placement, match.sections, match.moments);
    AddHiddenError(seen, match.placement.pose, match.correlation, refined, match.covariance);
    match.score = seen.raw() ? scorer.Score(Sections(*match.patch, seen.scored, match.placement))
                             : scorer.Score(match.sections);
  });
  std::ranges::stable_sort(matches, std::greater(),
                           [&](const Match& match) { return Merit(method, match.score); });
}

double WeakestAgreement(const Observation& seen, const Match& match) {
  constexpr int kDirections = 18;
  std::array<Moments, kDirections> by_direction;
  const std::vector<MapSignal>& sections = match.sections;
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
