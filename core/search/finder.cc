#include "groundlock/core/search/finder.h"

namespace groundlock {
namespace {

// The best match is in the scan of the surroundings too, so a peak far below the top cannot beat
// it.
constexpr float kLeastShareOfTop = 0.8F;

// A match with less of the best one's evidence has no neighbour that could win.
constexpr double kWorthALook = 0.5;

template <typename T>
void Append(std::vector<T> more, std::vector<T>& all) {
  std::ranges::move(more, std::back_inserter(all));
}

}  // namespace

Finder::Finder(const GroundMap& map, const Query& query, const Observation& seen, Effort& effort)
    : map_(map),
      query_(query),
      seen_(seen),
      effort_(effort),
      area_(AreaOf(map, query, seen.coverage)),
      matcher_(map, seen) {}

std::vector<Peak> Finder::ScanArea(const Captures& captures, ScanPlan plan) const {
  PlanRegions(map_, plan);
  return Scan(map_, seen_, captures, plan, effort_);
}

// On a clear road, the best peak at the stated pitch is already the answer, and its rivals need
// only be listed. Otherwise this gives that peak alone.
std::vector<Match> Finder::Glance(double& scan_seconds) const {
  Stopwatch watch;
  ScanPlan plan = PlanStances(seen_.coverage, area_, Pass::kGlance, 0);
  plan.peaks = std::max(plan.peaks, query_.options.max_candidates);
  const std::vector<Peak> peaks = ScanArea(seen_.scored, std::move(plan));
  scan_seconds += watch.Lap();
  if (peaks.empty()) return {};
  std::vector<Match> matches = matcher_.Refined({peaks.front()}, {}, effort_);
  if (matches.empty() || !IsBeyondDoubt(matches.front())) return matches;
  matcher_.Add({peaks.begin() + 1, peaks.end()}, matches, effort_);
  return matches;
}

// A match on the dash beside the right one still has about the right tilt, since the lines set
// that. A scan at that tilt shows the right dash much more clearly than the first scan did.
std::vector<Peak> Finder::LookCloser(const Captures& captures, const std::vector<Match>& matches,
                                     size_t count) const {
  const Coverage& coverage = seen_.coverage;
  const Window window{21 * coverage.cell_m, 21 * coverage.cell_m,
                      7 * coverage.cell_m / coverage.radius_m};
  std::vector<std::vector<Peak>> found(std::min(count, matches.size()));
  effort_.ForEach(found.size(), [&](size_t i) {
    if (i > 0 && matches[i].evidence < kWorthALook * matches.front().evidence) return;
    const auto& [pose, tilts] = matches[i].placement;
    found[i] = ScanArea(
        captures, PlanStances(coverage, {pose, window}, Pass::kCloser, seen_.sigma.pitch, tilts));
  });
  std::vector<Peak> peaks;
  for (std::vector<Peak>& some : found) Append(std::move(some), peaks);
  return peaks;
}

std::vector<Match> Finder::FindMatches(double& scan_seconds) const {
  const SearchOptions& options = query_.options;
  const bool wide = IsWide(seen_.coverage, area_.window);
  std::vector<Match> matches;
  if (options.refine && !options.exhaustive && !wide) matches = Glance(scan_seconds);
  if (!matches.empty() && IsBeyondDoubt(matches.front())) return matches;

  Stopwatch watch;
  std::vector<Peak> peaks;
  for (ScanPlan& plan : PlanScans(seen_.coverage, area_, options))
    Append(ScanArea(seen_.scored, std::move(plan)), peaks);
  scan_seconds += watch.Lap();
  if (!options.refine) return matcher_.Unrefined(peaks, effort_);
  matcher_.Add(peaks, matches, effort_);
  if (matches.empty() || (IsBeyondDoubt(matches.front()) && !wide)) return matches;
  matcher_.Add(LookCloser(seen_.scored, matches, wide ? 4 : 1), matches, effort_);
  return matches;
}

std::vector<Match> Finder::FindChallengers(const std::vector<Match>& known) const {
  const std::optional<SearchArea> surroundings = Surroundings(seen_.coverage, area_);
  // A very wide window is its own surroundings, unless another method searched it.
  if (!surroundings && seen_.scored.method == seen_.fitted.method && !seen_.raw()) return {};
  const SearchArea around = surroundings.value_or(area_);
  std::vector<Peak> peaks =
      ScanArea(seen_.fitted, PlanStances(seen_.coverage, around, Pass::kSurroundings,
                                         seen_.sigma.pitch, known.front().placement.tilts));
  if (peaks.empty()) return {};
  const float least = kLeastShareOfTop * peaks.front().merit;
  std::erase_if(peaks, [&](const Peak& peak) {
    return peak.merit < least || matcher_.IsAmong(peak.placement.pose, known);
  });

  std::vector<Match> challengers = matcher_.Refined(peaks, known, effort_);
  const auto drop_known = [&] {
    std::erase_if(challengers, [&](const Match& match) {
      return matcher_.IsAmong(match.placement.pose, known);
    });
  };
  drop_known();
  if (!challengers.empty() && challengers.front().evidence > kWorthALook * known.front().evidence) {
    Append(matcher_.Refined(LookCloser(seen_.fitted, challengers, 1), known, effort_), challengers);
    matcher_.KeepDistinct(challengers);
    drop_known();
  }
  return challengers;
}

}  // namespace groundlock
