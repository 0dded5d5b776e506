#include "groundlock/core/search/localize.h"

#include "groundlock/core/search/assess/assessment.h"
#include "groundlock/core/search/assess/explanation.h"
#include "groundlock/core/search/finder.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Less work than this is over before other threads have been woken, and they have their own.
constexpr double kParallelSeconds = 0.05;

// Matches that refinement took out of the window become challengers. If all did, one is listed too.
Findings SplitAtWindow(const SearchArea& area, const Observation& seen,
                       std::vector<Match> matches) {
  Findings findings{area};
  for (Match& match : matches) {
    const bool inside = Admits(area, seen.coverage, match.placement.pose);
    (inside ? findings.candidates : findings.challengers).push_back(std::move(match));
  }
  if (findings.candidates.empty()) {
    findings.candidates.push_back(findings.challengers.front());
    findings.candidates.front().evidence = 0;
  }
  return findings;
}

void ReportTilts(const Observation& seen, const Placement& best, Localization& answer) {
  for (size_t v = 0; v < seen.view_indices.size(); ++v) {
    ViewReport& report = answer.views[seen.view_indices[v]];
    report.pitch_correction_rad = best.tilts[v].pitch;
    // The mount's roll is about the optical axis, of which only the level part tilts the ground.
    const double level = std::cos(seen.fitted.mounts[v].pitch_rad);
    report.roll_correction_rad = best.tilts[v].roll / (level > 0.3 ? level : 1);
  }
}

// Returns the best match, if there is one.
std::optional<Match> Search(const GroundMap& map, const Query& query, const Observation& seen,
                            Effort& effort, Stopwatch& watch, Localization& answer) {
  if (seen.view_indices.empty()) {
    answer.status = FixStatus::kLowTexture;
    answer.reason = "the road shows no detail: the views are blank, clipped or masked";
    return std::nullopt;
  }
  const Finder finder(map, query, seen, effort);
  std::vector<Match> matches = finder.FindMatches(answer.times.search);
  if (matches.empty()) {
    answer.status = FixStatus::kOffMap;
    answer.reason = "the map has no data under the window";
    return std::nullopt;
  }
  std::vector<Match> known;
  known.reserve(matches.size());
  for (const Match& match : matches)
    known.push_back({.placement = match.placement,
                     .evidence = match.evidence,
                     .rough_evidence = match.rough_evidence});
  Findings findings = SplitAtWindow(AreaOf(map, query, seen.coverage), seen, std::move(matches));
  findings.map_has_deviation = map.has_deviation();
  RankMatches(seen, query.options.refine, findings.candidates, effort);
  answer.times.refine = watch.Lap() - answer.times.search;
  if (effort.cancelled()) return std::nullopt;

  if (!IsBeyondDoubt(findings.candidates.front())) {
    std::ranges::move(finder.FindChallengers(known), std::back_inserter(findings.challengers));
  }
  Assess(seen, findings, answer);
  if (std::ssize(answer.candidates) > query.options.max_candidates) {
    answer.candidates.resize(query.options.max_candidates);
  }
  ReportTilts(seen, findings.candidates.front().placement, answer);
  return std::move(findings.candidates.front());
}

}  // namespace

absl::StatusOr<Localization> Localize(const GroundMap& map, const Query& query,
                                      const Checkpoint& checkpoint) {
  Stopwatch watch;
  GROUNDLOCK_RETURN_IF_ERROR(Validate(query));
  const Coverage coverage = MeasureCoverage(map, query.views);
  GROUNDLOCK_RETURN_IF_ERROR(Validate(coverage));
  Effort effort(checkpoint, EstimateWork(map, query) > kParallelSeconds);

  const Observation seen = Observe(query, coverage);
  Localization answer;
  for (const NoiseModel& noise : seen.noise) answer.views.push_back({noise});
  answer.times.prepare = watch.Lap();

  const std::optional<Match> best = Search(map, query, seen, effort, watch, answer);
  if (query.options.explain && !effort.cancelled()) {
    answer.explanation = Explain(map, query, seen, best ? &*best : nullptr, effort);
  }
  if (effort.cancelled()) return absl::CancelledError("the search was cancelled");
  answer.times.assess = watch.Lap();
  return answer;
}

}  // namespace groundlock
