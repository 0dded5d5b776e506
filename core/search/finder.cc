#include "groundlock/core/search/finder.h"

#include "groundlock/core/search/integrity.h"

namespace groundlock {
namespace {

// The best match is in the scan of the surroundings too, so a peak far below the top cannot beat
// it.
constexpr float kLeastShareOfTop = 0.6F;

// Two climbs of one hill end within this ratio of each other's evidence.
constexpr double kAsGood = 0.8;

// A match with less of the best one's evidence has no neighbour that could win.
constexpr double kWorthALook = 0.5;

// One stripe of a crossing further on, a match keeps 0.75 to 0.95 of its evidence.
constexpr double kCloseRival = 0.7;

// Read once for all the climbs in a window, unless that is large.
std::shared_ptr<const MapPatch> WindowPatch(const GroundMap& map, const Observation& seen,
                                            const SearchArea& area) {
  const double cell_m = seen.coverage.cell_m;
  if (IsWide(seen.coverage, area.window) ||
      std::max(area.window.x_m, area.window.y_m) > 100 * cell_m)
    return nullptr;
  const ScanPlan plan = PlanStances(seen.coverage, area, Pass::kCoarse, seen.sigma.pitch);
  return std::make_shared<const MapPatch>(
      ReadPatch(map, AnchorBounds(plan).Plus(plan.reach).Grown(5 * cell_m), seen, true));
}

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
      matcher_(map, seen, WindowPatch(map, seen, area_)) {}

std::vector<Peak> Finder::ScanArea(const Captures& captures, ScanPlan plan) const {
  PlanRegions(map_, plan);
  return Scan(map_, seen_, captures, plan, effort_);
}

bool Finder::IsTilted(const Match& match) const {
  return std::ranges::any_of(match.placement.tilts, [&](const Tilt& tilt) {
    return std::abs(tilt.pitch) > seen_.sigma.pitch;
  });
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

std::vector<Match> Finder::FindMatches(const Match* expected, double& scan_seconds) const {
  const SearchOptions& options = query_.options;
  const bool wide = IsWide(seen_.coverage, area_.window);
  const int listed = options.max_candidates;
  const auto scan = [&](ScanPlan plan) {
    Stopwatch watch;
    plan.peaks = std::max(plan.peaks, listed);
    std::vector<Peak> peaks = ScanArea(seen_.scored, std::move(plan));
    scan_seconds += watch.Lap();
    return peaks;
  };

  // On a clear road, the best peak at the stated pitch is already the answer.
  std::vector<Match> matches;
  if (options.refine && !options.exhaustive) {
    std::vector<Peak> peaks = scan(PlanStances(seen_.coverage, area_, Pass::kGlance, 0));
    const auto rest = peaks.begin() + std::min<ptrdiff_t>(std::ssize(peaks), wide ? 3 : 1);
    matches = matcher_.Refined({peaks.begin(), rest}, {}, 1, effort_);
    if (expected != nullptr && !matches.empty() &&
        Distance(matches.front().placement.pose, expected->placement.pose) <
            kSameCells * seen_.coverage.cell_m)
      return matches;
    // A wide window has no scan of its surroundings, so this one must show the rivals too.
    if (!matches.empty() && matches.front().SupportIn(seen_).IsClear() &&
        !(wide && IsTilted(matches.front()))) {
      const auto weak = std::partition_point(rest, peaks.end(), [&](const Peak& peak) {
        return peak.merit >= kLeastShareOfTop * peaks.front().merit;
      });
      matcher_.Add({rest, weak}, listed - 1, matches, effort_);
      if (wide) matcher_.Add(LookCloser(seen_.scored, matches, 4), 0, matches, effort_);
      FollowRepeats(matches);
      FillList(peaks, matches);
      return matches;
    }
  }

  std::vector<Peak> peaks;
  for (ScanPlan& plan : PlanScans(seen_.coverage, area_, options))
    Append(scan(std::move(plan)), peaks);
  if (!options.refine) return matcher_.Unrefined(peaks, effort_);
  matcher_.Add(peaks, listed, matches, effort_);
  if (matches.empty() || effort_.cancelled()) return matches;
  if (wide || !matches.front().SupportIn(seen_).IsClear())
    matcher_.Add(LookCloser(seen_.scored, matches, wide ? 4 : 1), 0, matches, effort_);
  FollowRepeats(matches);
  return matches;
}

// A pattern that repeats within metres, as a crossing's stripes do, has more hills than a coarse
// scan keeps, and that scan's steps may straddle the highest.
void Finder::FollowRepeats(std::vector<Match>& matches) const {
  const double reach_m = 40 * seen_.coverage.cell_m;
  const Placement best = matches.front().placement;
  const bool repeats = std::any_of(matches.begin() + 1, matches.end(), [&](const Match& other) {
    return other.evidence > kCloseRival * matches.front().evidence &&
           Distance(other.placement.pose, best.pose) < reach_m;
  });
  if (!repeats || matches.front().evidence < kNextToNothing) return;
  std::vector<Peak> peaks =
      ScanArea(seen_.scored, PlanStances(seen_.coverage, {best.pose, {reach_m, reach_m, 0}},
                                         Pass::kRepeats, 0, best.tilts));
  const float least = peaks.empty() ? 0 : kLeastShareOfTop * peaks.front().merit;
  std::erase_if(peaks, [&](const Peak& peak) {
    return peak.merit < least || matcher_.IsAmong(peak.placement.pose, matches);
  });
  matcher_.Add(peaks, 0, matches, effort_);
}

// These cannot win, so they are listed as the scan found them.
void Finder::FillList(const std::vector<Peak>& peaks, std::vector<Match>& matches) const {
  const auto inside = [&](const Match& match) {
    return area_.Contains(match.placement.pose, 0, 0);
  };
  auto listed = std::ranges::count_if(matches, inside);
  for (size_t i = 1; i < peaks.size() && listed < query_.options.max_candidates; ++i) {
    if (matcher_.IsAmong(peaks[i].placement.pose, matches)) continue;
    Merge(matcher_.Unrefined({peaks[i]}, effort_), matches);
    ++listed;
  }
}

void Finder::Merge(std::vector<Match> more, std::vector<Match>& matches) const {
  Append(std::move(more), matches);
  matcher_.KeepDistinct(matches);
}

std::optional<Match> Finder::FindOnOtherMounts() const {
  std::vector<Match> matches = matcher_.Refined(
      ScanArea(seen_.fitted, PlanStances(seen_.coverage, area_, Pass::kMount, 0)), {}, 0, effort_);
  if (matches.empty()) return std::nullopt;
  return std::move(matches.front());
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
  // A known match that fits poorly may have stuck beside a good one, so it stands for no hill.
  std::vector<Match> strong;
  for (const Match& match : known) {
    if (match.evidence >= kAsGood * known.front().evidence || strong.empty())
      strong.push_back({.placement = match.placement,
                        .evidence = match.evidence,
                        .rough_evidence = match.rough_evidence});
  }
  const float least = kLeastShareOfTop * peaks.front().merit;
  std::erase_if(peaks, [&](const Peak& peak) {
    return peak.merit < least || matcher_.IsAmong(peak.placement.pose, strong);
  });

  std::vector<Match> challengers = matcher_.Refined(peaks, strong, 0, effort_);
  if (!challengers.empty() && challengers.front().evidence > kWorthALook * known.front().evidence) {
    Append(matcher_.Refined(LookCloser(seen_.fitted, challengers, 1), strong, 0, effort_),
           challengers);
    matcher_.KeepDistinct(challengers);
  }
  std::erase_if(challengers, [&](const Match& match) {
    return matcher_.IsAmong(match.placement.pose, strong) &&
           kAsGood * match.evidence <= strong.front().evidence;
  });
  return challengers;
}

}  // namespace groundlock
