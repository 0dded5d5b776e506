#include "groundlock/core/search/scan/scan_plan.h"

#include <map>

namespace groundlock {
namespace {

constexpr double kPi = std::numbers::pi;

// From one heading to the next, the farthest tile moves by about a step. Each heading is the middle
// of its share of the window, unless the window's ends are to be scored too.
std::vector<double> Headings(const SearchArea& area, double step_m, double radius_m,
                             bool with_ends) {
  const double half = std::min(area.window.yaw_rad, kPi);
  const int count = static_cast<int>(std::lround(half / std::min(step_m / radius_m, Radians(10))));
  const double step = half / (with_ends && count > 0 ? count : count + 0.5);
  std::vector<double> yaws;
  for (int i = -count; i <= count; ++i) yaws.push_back(area.centre.yaw + i * step);
  return yaws;
}

// The views' tilts when the whole vehicle pitches further. A change of slope under the view also
// lowers or lifts the road there, by about twice the height for each radian.
std::vector<Tilt> Pitched(const std::vector<Mount>& mounts, std::vector<Tilt> tilts, double pitch) {
  for (size_t v = 0; v < mounts.size(); ++v) {
    tilts[v].pitch += pitch * std::cos(mounts[v].yaw_rad);
    tilts[v].roll += pitch * std::sin(mounts[v].yaw_rad);
    tilts[v].log_height += 2 * pitch * std::cos(mounts[v].yaw_rad);
  }
  return tilts;
}

// What a tape and a spirit level may get wrong, beyond what the other passes take in. Refinement
// makes up the rest.
std::vector<Tilt> MountErrors() {
  std::vector<Tilt> errors;
  for (const double sign : {-1, 1}) {
    for (const double degrees : {1.8, 2.4, 3.0, 3.6}) errors.push_back({Radians(sign * degrees)});
    errors.push_back({0, Radians(sign * 3)});
    for (const double log_height : {0.08, 0.16}) errors.push_back({0, 0, sign * log_height});
  }
  return errors;
}

// From a block's centre to the farthest anchor that is tried, which may lie a little off the map.
double RegionMargin(const GroundMap& map, const ScanPlan& plan) {
  return GroundMap::kBlockSide / 2.0 * map.frame().resolution_m + 0.1 * plan.reach.width();
}

struct Recipe {
  int factor;
  std::vector<double> pitches;  // in sigmas
  int peaks;
  double peak_spacing_cells;
};

Recipe RecipeFor(Pass pass, bool wide) {
  switch (pass) {
    case Pass::kCoarse:
      return wide ? Recipe{4, {0}, 40, 11} : Recipe{3, {0}, 6, 5.5};
    case Pass::kPitches:
      return wide ? Recipe{4, {-2, 2}, 30, 11} : Recipe{3, {-2.4, -1.2, 1.2, 2.4}, 6, 5.5};
    case Pass::kMounts:
      return {3, {}, 4, 5.5};
    case Pass::kExhaustive:
      return {1, {0}, wide ? 40 : 10, 5.5};
    case Pass::kNearby:
      return {2, {0}, 12, 5.5};
    case Pass::kSurroundings:
      break;
  }
  return {4, {0}, 6, 11};
}

}  // namespace

Point AnchorAt(const Coverage& coverage, double yaw, const Tilt& tilt) {
  const std::vector<Mount>& mounts = coverage.mounts;
  // With several views, a tilt moves them different ways and their middle hardly at all.
  if (mounts.size() != 1) return Transform({0, 0, yaw}, coverage.anchor);
  const Pose seen = Between(GroundFrame(mounts[0]), {coverage.anchor.x, coverage.anchor.y});
  return GroundToMap(mounts[0], tilt, {0, 0, yaw})({seen.x, seen.y});
}

double SearchArea::Beyond(const Pose& pose) const {
  return std::max(
      {std::abs(pose.x - centre.x) - window.x_m, std::abs(pose.y - centre.y) - window.y_m, 0.0});
}

SearchArea AreaOf(const GroundMap& map, const std::optional<Pose>& prior, const Window& window,
                  const Coverage& coverage) {
  if (prior) return {{prior->x, prior->y, WrapAngle(prior->yaw)}, window};
  const MapFrame& frame = map.frame();
  const double beyond = std::hypot(coverage.anchor.x, coverage.anchor.y);
  const double half_width = (frame.east() - frame.west) / 2;
  const double half_height = (frame.north - frame.south()) / 2;
  return {{frame.west + half_width, frame.north - half_height, 0},
          {half_width + beyond, half_height + beyond, kPi}};
}

SearchArea Surroundings(const SearchArea& area, double margin_m) {
  const Window& window = area.window;
  return {area.centre, {window.x_m + margin_m, window.y_m + margin_m, window.yaw_rad}};
}

bool MayMeetMap(const GroundMap& map, const Coverage& coverage, const SearchArea& area) {
  ScanPlan plan = PlanScan(coverage, area, Pass::kSurroundings, 0);
  const Box near = AnchorBounds(plan).Grown(RegionMargin(map, plan));
  return std::ranges::any_of(BlocksInBand(map, near), [&](const Point& block) {
    return block.x >= near.west && block.x <= near.east;
  });
}

bool IsWide(const Coverage& coverage, const Window& window) {
  constexpr double kMostPoses = 4e5;  // about ten times those of the default window
  return CountPoses(coverage, window, coverage.cell_m) > kMostPoses;
}

double CountPoses(const Coverage& coverage, const Window& window, double step_m) {
  return (2 * window.x_m / step_m + 1) * (2 * window.y_m / step_m + 1) *
         (2 * window.yaw_rad * coverage.radius_m / step_m + 1);
}

ScanPlan PlanScan(const Coverage& coverage, const SearchArea& area, Pass pass, double pitch_sigma,
                  std::vector<Tilt> tilts) {
  const std::vector<Mount>& mounts = coverage.mounts;
  tilts.resize(mounts.size());
  const Recipe recipe = RecipeFor(pass, IsWide(coverage, area.window));
  ScanPlan plan{.area = area,
                .peaks = recipe.peaks,
                .peak_spacing_m = recipe.peak_spacing_cells * coverage.cell_m};
  // A small view has too few tiles to merge.
  plan.factor = std::clamp(static_cast<int>(std::sqrt(coverage.cells) / 25), 1, recipe.factor);
  plan.step_m = plan.factor * coverage.cell_m;
  // The surroundings are scanned at a refined tilt, which leaves room for a coarser heading.
  const double turn_m = plan.step_m * (pass == Pass::kSurroundings ? 1.5 : 1);
  const std::vector<double> yaws =
      Headings(area, turn_m, coverage.radius_m, pass == Pass::kExhaustive);
  for (const double sigmas : recipe.pitches) {
    const std::vector<Tilt> pitched = Pitched(mounts, tilts, sigmas * pitch_sigma);
    for (const double yaw : yaws)
      plan.attitudes.push_back({yaw, pitched, AnchorAt(coverage, yaw, pitched[0])});
  }
  if (pass == Pass::kMounts) {
    for (const Tilt& error : MountErrors()) {
      const std::vector<Tilt> all(mounts.size(), error);
      for (const double yaw : yaws)
        plan.attitudes.push_back({yaw, all, AnchorAt(coverage, yaw, error)});
    }
  }
  plan.reach = ReachOfAnchor(coverage, yaws);
  return plan;
}

std::vector<Pass> WindowPasses(const Coverage& coverage, const Query& query,
                               const SearchArea& area) {
  const SearchOptions& options = query.options;
  // Only refinement takes a coarse peak to the cell.
  if (!options.refine) return {Pass::kExhaustive};
  std::vector<Pass> passes = {Pass::kCoarse};
  if (options.exhaustive) passes.push_back(Pass::kExhaustive);
  if (options.pitch_sigma_rad == 0) return passes;
  passes.push_back(Pass::kPitches);
  // A wide window at every mount would take too long, and give chance too many tries.
  if (query.prior && !IsWide(coverage, area.window)) passes.push_back(Pass::kMounts);
  return passes;
}

Box AnchorBounds(const ScanPlan& plan) {
  Box offsets;
  for (const ScanAttitude& attitude : plan.attitudes) offsets.Include(attitude.anchor);
  const auto& [centre, window] = plan.area;
  return Box::Around({centre.x, centre.y}, window.x_m, window.y_m).Plus(offsets).Grown(plan.step_m);
}

std::span<const Point> BlocksInBand(const GroundMap& map, const Box& box) {
  const std::vector<Point>& blocks = map.block_centres();
  return {std::ranges::lower_bound(blocks, box.south, {}, &Point::y),
          std::ranges::upper_bound(blocks, box.north, {}, &Point::y)};
}

void PlanRegions(const GroundMap& map, ScanPlan& plan) {
  const Box bounds = AnchorBounds(plan);
  const double side = kRegionSteps * plan.step_m;
  const double near = RegionMargin(map, plan);
  const auto index = [&](double metres) { return static_cast<int64_t>(metres / side); };

  std::map<std::pair<int64_t, int64_t>, Box> regions;
  for (const Point& block : BlocksInBand(map, bounds.Grown(near))) {
    const Box box = Box::Around(block, near, near).Within(bounds);
    if (box.empty()) continue;
    for (int64_t y = index(box.south - bounds.south); y <= index(box.north - bounds.south); ++y) {
      for (int64_t x = index(box.west - bounds.west); x <= index(box.east - bounds.west); ++x) {
        regions[{y, x}].Include(
            box.Within({bounds.west + x * side, bounds.west + (x + 1) * side,
                        bounds.south + y * side, bounds.south + (y + 1) * side}));
      }
    }
  }
  for (const auto& [key, box] : regions) {
    if (!box.empty()) plan.regions.push_back(box);
  }
}

}  // namespace groundlock
