#include "groundlock/core/search/match.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"

namespace groundlock {
namespace {

// A peak with less of the best one's evidence at half resolution cannot win at full resolution.
constexpr double kContender = 0.6;

// A peak with less than this after its first steps is left where they took it.
constexpr double kHopeful = 0.45;

constexpr size_t kLeaders = 2;

// Poses closer than this are on one hill.
constexpr double kHillCells = 5;
constexpr double kHillYaw = Radians(10);

}  // namespace

const Support& Match::SupportIn(const Observation& seen) const {
  std::optional<Support>& support = underlay->support;
  return support ? *support : support.emplace(MeasureSupport(seen, sections()));
}

Matcher::Matcher(const GroundMap& map, const Observation& seen,
                 std::shared_ptr<const MapPatch> at_hand)
    : map_(map), seen_(seen), at_hand_(std::move(at_hand)), rough_(seen, 2), fine_(seen, 1) {}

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

void Matcher::KeepDistinct(std::vector<Match>& matches, double share_of_hill) const {
  std::ranges::stable_sort(matches, std::greater(), &Match::evidence);
  std::vector<Match> kept;
  for (Match& match : matches) {
    const auto near = [&](const Match& other) {
      return IsNear(match.placement.pose, other, share_of_hill);
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(std::move(match));
  }
  matches = std::move(kept);
}

std::shared_ptr<const MapPatch> Matcher::PatchUnder(const Match& match, bool fine) const {
  const Box reach = ReachOfPose(seen_.coverage, match.placement.pose);
  if (at_hand_ && at_hand_->box.Contains(reach)) return at_hand_;
  return std::make_shared<const MapPatch>(ReadPatch(map_, reach, seen_, fine));
}

void Matcher::Measure(const MapPatch& patch, Match& match) const {
  match.underlay =
      std::make_shared<Underlay>(Underlay{Sections(patch, seen_.fitted, match.placement)});
  if (seen_.raw()) match.underlay->raw_sections = Sections(patch, seen_.scored, match.placement);
  const std::vector<MapSignal>& sections = match.sections();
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
  effort.ForEach(peaks.size(), [&](size_t i) {
    Match& match = matches[i] = {peaks[i].placement};
    Measure(*PatchUnder(match, true), match);
  });
  if (effort.cancelled()) return {};
  KeepDistinct(matches);
  return matches;
}

std::vector<Match> Matcher::Refined(const std::vector<Peak>& peaks, const std::vector<Match>& known,
                                    int listed, Effort& effort) const {
  double evidence_to_beat = known.empty() ? 0 : known.front().rough_evidence;
  std::vector<Match> matches(peaks.size());
  const auto climb_roughly = [&](size_t first, size_t end) {
    effort.ForEach(end - first, [&](size_t i) {
      Match& match = matches[first + i] = {peaks[first + i].placement};
      Climb climb = rough_.Refine(PatchUnder(match, false)->broad, match.placement,
                                  kHopeful * evidence_to_beat);
      match.placement = std::move(climb.placement);
      match.evidence = match.rough_evidence = climb.evidence;
    });
  };
  // The highest peaks go first, and set the bar for the rest.
  const size_t leaders = std::min(peaks.size(), kLeaders);
  climb_roughly(0, leaders);
  for (size_t i = 0; i < leaders; ++i)
    evidence_to_beat = std::max(evidence_to_beat, matches[i].evidence);
  climb_roughly(leaders, peaks.size());
  std::erase_if(matches, [&](const Match& match) { return Repeats(match, known); });
  if (effort.cancelled() || matches.empty()) return {};
  // A hill may have several tops, at different tilts, that only the fine climb tells apart.
  KeepDistinct(matches, 0.4);

  const double least = kContender * std::max(matches.front().evidence, evidence_to_beat);
  while (std::ssize(matches) > listed && matches.back().evidence < least) matches.pop_back();
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    const std::shared_ptr<const MapPatch> patch = PatchUnder(match, true);
    if (match.evidence >= least)
      match.placement = fine_.Refine(patch->fine, match.placement, kNextToNothing).placement;
    Measure(*patch, match);
  });
  KeepDistinct(matches);
  return matches;
}

void Matcher::Add(const std::vector<Peak>& peaks, int listed, std::vector<Match>& matches,
                  Effort& effort) const {
  std::ranges::move(Refined(peaks, matches, listed, effort), std::back_inserter(matches));
  KeepDistinct(matches);
}

void RankMatches(const Observation& seen, std::vector<Match>& matches, Effort& effort) {
  const Method method = seen.scored.method;
  const SectionScorer scorer(seen.scored.views, method, seen.bins);
  effort.ForEach(matches.size(), [&](size_t i) {
    Match& match = matches[i];
    if (seen.raw()) {
      match.score = scorer.Score(match.underlay->raw_sections);
    } else {
      match.score = method == seen.fitted.method ? match.moments.Distance(true)
                                                 : scorer.Score(match.sections());
    }
  });
  std::ranges::stable_sort(matches, std::greater(),
                           [&](const Match& match) { return Merit(method, match.score); });
}

}  // namespace groundlock
