#include "groundlock/core/search/localize.h"

#include "groundlock/core/integrity/protection.h"
#include "groundlock/core/search/assess/assessment.h"
#include "groundlock/core/search/assess/explanation.h"
#include "groundlock/core/search/assess/support.h"
#include "groundlock/core/search/mount_report.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Less work than this is over before other threads have been woken, and they have their own.
constexpr double kParallelSeconds = 0.05;

// Whether a pass over the window may still find a better match than one with this support.
bool IsWorthScanning(Pass pass, const Observation& seen, const Match& best,
                     const Support& support) {
  if (pass != Pass::kMounts) return !IsConclusive(support, seen.model);
  if (best.overlap < seen.model.least_overlap) return false;
  // A wrong mount shows as a match that could be chance, or that needs an unlikely tilt.
  const auto unlikely = [&](const Tilt& tilt) {
    return Exceeds({tilt.pitch, tilt.roll, tilt.log_height}, seen.sigma, 2);
  };
  return LogOddsOf(support.weakest.z, seen.model.tries) < seen.model.chance_evidence ||
         std::ranges::any_of(best.placement.tilts, unlikely);
}

// A zoomed frame still fits in part, with the vehicle in the wrong place, and the prior on the
// zoom is too narrow for refinement to leave. So it starts again from a zoom to either side, with
// the ground that is seen best kept in place.
std::vector<Peak> Zoomed(const Observation& seen, const Placement& best) {
  std::vector<Peak> starts;
  for (const double log_zoom : {-0.09, 0.09}) {
    Placement start = best;
    // A zoom also moves the horizon, unless the camera looks straight at it.
    for (size_t v = 0; v < start.tilts.size(); ++v) {
      const double pitch = log_zoom * std::sin(2 * seen.fitted.mounts[v].pitch_rad) / 2;
      start.tilts[v] = {pitch, best.tilts[v].roll, 0, log_zoom};
    }
    const Point before = AnchorAt(seen.coverage, best.pose.yaw, best.tilts[0]);
    const Point after = AnchorAt(seen.coverage, best.pose.yaw, start.tilts[0]);
    start.pose.x += before.x - after.x;
    start.pose.y += before.y - after.y;
    starts.push_back({std::move(start)});
  }
  return starts;
}

// Scans from coarse to fine, and refines the peaks. It finds nothing where the window has no map.
void FindMatches(const GroundMap& map, const Query& query, const Observation& seen,
                 const SearchArea& area, const TrackPrior& track, Matcher& matcher,
                 WorkBudget& budget, double& scan_seconds) {
  const auto scan = [&](const Captures& captures, const SearchArea& over, Pass pass,
                        const std::vector<Tilt>& tilts) {
    Stopwatch watch;
    ScanPlan plan = PlanScan(seen.coverage, over, pass, seen.sigma.pitch, tilts);
    if (pass == Pass::kCoarse || pass == Pass::kExhaustive)
      plan.peaks = std::max(plan.peaks, query.options.max_candidates);
    std::vector<Peak> peaks = Scan(map, seen, captures, std::move(plan), budget);
    scan_seconds += watch.Lap();
    return peaks;
  };
  const std::vector<Match>& matches = matcher.matches();
  const bool refine = query.options.refine;
  const double share = seen.model.contender_share;
  const bool wide = IsWide(seen.coverage, area.window);
  std::vector<Peak> first_peaks;
  Support support;
  double supported = NAN;  // the evidence of the match that `support` is of
  for (const Pass pass : WindowPasses(seen.coverage, query, area)) {
    if (pass == Pass::kMounts && track.mount_is_known) break;
    if (!matches.empty() && !query.options.exhaustive) {
      if (supported != matches.front().evidence) support = MeasureSupport(seen, matches.front());
      supported = matches.front().evidence;
      if (!IsWorthScanning(pass, seen, matches.front(), support)) continue;
    }
    if (first_peaks.empty()) matcher.Preload(area);
    const std::vector<Peak> peaks =
        scan(pass == Pass::kMounts ? seen.fitted : seen.scored, area, pass, {});
    // A wide window's steps are long, and may fall beside a peak.
    if (refine) matcher.AddRefined(peaks, wide ? seen.model.repeat_share : share);
    if (first_peaks.empty()) first_peaks = peaks;
    if (first_peaks.empty()) return;
  }
  if (!refine) matcher.AddUnrefined(first_peaks.front());
  if (matches.empty()) return;
  if (refine && seen.sigma.log_zoom > 0 && !track.mount_is_known)
    matcher.AddRefined(Zoomed(seen, matches.front().placement), seen.model.repeat_share);

  // A match on the wrong dash or stripe still has the right tilt and heading, since the lines set
  // those. A wrong prior often has a fair match in its window too. No threshold tells that from a
  // true match with a poor map; a better match nearby does.
  const double margin_m = seen.model.surroundings_cells * seen.coverage.cell_m;
  // The first scan of a wide window has kept its far rivals.
  const SearchArea middle = wide ? SearchArea{matches.front().placement.pose} : area;
  std::vector<Peak> around = scan(seen.fitted, Surroundings(middle, margin_m), Pass::kSurroundings,
                                  matches.front().placement.tilts);
  if (!refine)
    std::erase_if(
        around, [&](const Peak& peak) { return area.Beyond(peak.placement.pose) < margin_m / 24; });
  matcher.AddRefined(around, share);
  if (refine) {
    const Placement best = matches.front().placement;
    const double nearby_m = seen.model.nearby_cells * seen.coverage.cell_m;
    matcher.AddRefined(
        scan(seen.fitted, {best.pose, {nearby_m, nearby_m, 0}}, Pass::kNearby, best.tilts),
        seen.model.repeat_share);
  }

  // Peaks that cannot win fill the list, as the scan found them. Without refinement, any can win.
  auto listed = std::ranges::count_if(
      matches, [&](const Match& match) { return area.Beyond(match.placement.pose) == 0; });
  for (const Peak& peak : first_peaks) {
    if ((!refine || listed < query.options.max_candidates) && matcher.AddUnrefined(peak)) ++listed;
  }
}

// The first that lies in the window, or else the first.
const Match& BestOf(const std::vector<Match>& matches, const Observation& seen,
                    const SearchArea& area) {
  const auto inside = std::ranges::find_if(matches, [&](const Match& match) {
    return Admits(area, seen.coverage, match.placement.pose);
  });
  return inside == matches.end() ? matches.front() : *inside;
}

std::vector<ViewReport> ReportViews(const Query& query, const Observation& seen,
                                    const Match* best) {
  std::vector<ViewReport> reports;
  reports.reserve(seen.noise.size());
  for (const NoiseModel& noise : seen.noise) reports.push_back({noise});
  for (size_t v = 0; best != nullptr && v < seen.view_indices.size(); ++v) {
    const int index = seen.view_indices[v];
    Report(seen.corrections[v] + best->placement.tilts[v], query.views[index].camera.mount,
           reports[index]);
  }
  return reports;
}

}  // namespace

absl::StatusOr<SearchResult> Search(const GroundMap& map, const Query& query,
                                    const TrackPrior& track, const SearchModel& model,
                                    const Checkpoint& checkpoint) {
  Stopwatch watch;
  StageTimes times;
  GROUNDLOCK_RETURN_IF_ERROR(Validate(query));
  const Coverage coverage = MeasureCoverage(map, query.views);
  GROUNDLOCK_RETURN_IF_ERROR(Validate(coverage));
  const SearchOptions& options = query.options;
  const SearchArea area =
      AreaOf(map, query.prior, WindowOn(map, query.prior.value_or(Pose{}), query.window), coverage);
  SearchResult result{{FixStatus::kOffMap, "the map has no data under the window"}};
  if (!options.explain && !MayMeetMap(map, coverage, area)) return result;
  WorkBudget budget(checkpoint, EstimateWork(map, query) > kParallelSeconds);

  const Observation seen = Observe(map, query, coverage, track.corrections, model);
  times.prepare = watch.Lap();

  std::vector<Match> matches;
  const auto assess = [&](std::vector<Match> found) {
    times.refine += watch.Lap();
    matches = std::move(found);
    RankMatches(seen, matches, budget);
    if (!matches.empty() && !budget.cancelled()) result = Assess(seen, area, options, matches);
    times.assess += watch.Lap();
  };
  if (seen.view_indices.empty()) {
    result = {{FixStatus::kLowTexture,
               "the road shows no detail: the views are blank, clipped or masked"}};
  } else {
    Matcher matcher(map, seen, budget);
    if (track.is_precise && options.refine && !IsWide(coverage, area.window))
      matcher.AddRefined({{{area.centre, std::vector<Tilt>(seen.view_indices.size())}}}, 0);
    const auto goes_on = [&](const Match& match) {
      return match.correlation > track.last_correlation - model.look_alike_drop &&
             Distance(match.placement.pose, area.centre) < model.basin_cells * coverage.cell_m;
    };
    if (track.last_correlation > 0 && track.mount_is_known && !options.exhaustive &&
        std::ranges::any_of(matcher.matches(), goes_on))
      assess(matcher.matches());
    if (!result.conclusive) {
      FindMatches(map, query, seen, area, track, matcher, budget, times.search);
      assess(std::move(matcher).TakeMatches());
    }
  }

  const Match* best = matches.empty() ? nullptr : &BestOf(matches, seen, area);
  Localization& answer = result.answer;
  if (options.explain && !budget.cancelled())
    answer.explanation = Explain(map, query, seen, area, best, budget);
  if (budget.cancelled()) return absl::CancelledError("the search was cancelled");
  answer.views = ReportViews(query, seen, best);
  times.refine -= times.search;
  times.assess += watch.Lap();
  answer.times = times;
  return result;
}

Window WindowOn(const GroundMap& map, const Pose& prior, Window window) {
  if (!window.prior_sigma_m) return window;
  const double reach_m =
      3 * std::hypot(*window.prior_sigma_m, map.PlacementAt({prior.x, prior.y}).position_m);
  return {std::max(window.x_m, reach_m), std::max(window.y_m, reach_m), window.yaw_rad};
}

void AddPlacementError(const GroundMap& map, Localization& answer) {
  const auto add = [&](const Pose& pose, Covariance& covariance) {
    const auto [position_m, yaw_rad] = map.PlacementAt({pose.x, pose.y});
    for (const Pose& error : {Pose{position_m}, Pose{0, position_m}, Pose{0, 0, yaw_rad}})
      AddOuterProduct(error, 1, covariance);
  };
  for (Candidate& candidate : answer.candidates) add(candidate.pose, candidate.covariance);
  if (!answer.estimate) return;
  const Covariance against_map = answer.estimate->covariance;
  add(answer.estimate->pose, answer.estimate->covariance);
  if (answer.estimate->covariance != against_map) answer.map_covariance = against_map;
}

absl::StatusOr<Localization> Localize(const GroundMap& map, const Query& query,
                                      const Checkpoint& checkpoint) {
  absl::StatusOr<SearchResult> found = Search(map, query, {}, {}, checkpoint);
  if (!found.ok()) return found.status();
  AddPlacementError(map, found->answer);
  return std::move(found->answer);
}

}  // namespace groundlock
