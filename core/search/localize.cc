#include "groundlock/core/search/localize.h"

#include <chrono>
#include <utility>

#include "groundlock/core/search/assessment.h"
#include "groundlock/core/search/explanation.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Less work than this is over before other threads have been woken, and they have their own.
constexpr double kParallelSeconds = 0.04;

// How far beyond the window to look for a better match, in cells: 24 m at 10 cm.
constexpr double kSurroundingCells = 240;

class Stopwatch {
 public:
  // Seconds since the last lap.
  double Lap() {
    const auto start = std::exchange(last_, std::chrono::steady_clock::now());
    return std::chrono::duration<double>(last_ - start).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

std::vector<Peak> FindPeaks(const GroundMap& map, const Query& query, const Observation& seen,
                            Effort& effort) {
  std::vector<Peak> peaks;
  for (ScanPlan& plan : PlanScans(map, query, seen.coverage)) {
    PlanRegions(map, plan);
    std::ranges::move(Scan(map, seen, seen.scored, plan, effort), std::back_inserter(peaks));
  }
  return peaks;
}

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

// A wrong prior often has a fair match in its window, since roads repeat themselves. No threshold
// tells that from a true match with a poor map; a better match nearby does.
void AddChallengers(const GroundMap& map, const Query& query, const Observation& seen,
                    Findings& findings, Effort& effort) {
  const double reach = kSurroundingCells * seen.coverage.cell_m;
  SearchArea around = findings.area;
  if (std::max(around.window.x_m, around.window.y_m) > reach) {
    if (seen.scored.method == seen.fitted.method && !seen.raw()) return;
    around.centre = findings.candidates.front().placement.pose;
    around.window = {0, 0, 0};
  }
  around.window = {around.window.x_m + reach, around.window.y_m + reach, around.window.yaw_rad};
  ScanPlan plan = PlanStances(seen.coverage, seen.fitted.mounts, around,
                              query.options.pitch_sigma_rad, Thoroughness::kQuick);
  PlanRegions(map, plan);
  for (Match& match :
       MatchPeaks(map, seen, Scan(map, seen, seen.fitted, plan, effort), true, effort)) {
    const auto same = [&](const Match& known) {
      return SameHill(seen, known.placement.pose, match.placement.pose);
    };
    if (std::ranges::none_of(findings.candidates, same) &&
        std::ranges::none_of(findings.challengers, same)) {
      findings.challengers.push_back(std::move(match));
    }
  }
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
  const std::vector<Peak> peaks = FindPeaks(map, query, seen, effort);
  answer.times.search = watch.Lap();
  std::vector<Match> matches = MatchPeaks(map, seen, peaks, query.options.refine, effort);
  if (matches.empty()) {
    answer.status = FixStatus::kOffMap;
    answer.reason = "the map has no data under the window";
    return std::nullopt;
  }
  Findings findings = SplitAtWindow(AreaOf(map, query, seen.coverage), seen, std::move(matches));
  findings.map_has_deviation = map.has_deviation();
  RankMatches(seen, query.options.refine, findings.candidates, effort);
  answer.times.refine = watch.Lap();
  if (effort.cancelled()) return std::nullopt;

  if (!IsBeyondDoubt(findings.candidates.front()))
    AddChallengers(map, query, seen, findings, effort);
  Assess(seen, findings, answer);
  if (std::ssize(answer.candidates) > query.options.max_candidates) {
    answer.candidates.resize(query.options.max_candidates);
  }
  ReportTilts(seen, findings.candidates.front().placement, answer);
  return findings.candidates.front();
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
