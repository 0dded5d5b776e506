#include "groundlock/core/search/scan/scan_plan.h"

#include <map>

#include "groundlock/core/search/localize.h"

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

// A change of slope under the view also lowers or lifts the road there, by about this much of the
// height for each radian.
constexpr double kHeightWithPitch = 2;

// The views' tilts when the whole vehicle pitches further.
std::vector<Tilt> Pitched(const std::vector<Mount>& mounts, std::vector<Tilt> tilts, double pitch) {
  for (size_t v = 0; v < mounts.size(); ++v) {
    tilts[v].pitch += pitch * std::cos(mounts[v].yaw_rad);
    tilts[v].roll += pitch * std::sin(mounts[v].yaw_rad);
    tilts[v].log_height += kHeightWithPitch * pitch * std::cos(mounts[v].yaw_rad);
  }
  return tilts;
}

Point AnchorAt(const Coverage& coverage, double yaw, const Tilt& tilt) {
  const std::vector<Mount>& mounts = coverage.mounts;
  // With several views, a tilt moves them different ways and their middle hardly at all.
  if (mounts.size() != 1) return Transform({0, 0, yaw}, coverage.anchor);
  const Pose seen = Between(GroundFrame(mounts[0]), {coverage.anchor.x, coverage.anchor.y});
  return GroundToMap(mounts[0], tilt, {0, 0, yaw})({seen.x, seen.y});
}

// What a tape and a spirit level may get wrong, beyond what the coarse scan takes in. A climb makes
// up the rest.
std::vector<Tilt> MountErrors() {
  std::vector<Tilt> errors;
  for (const double sign : {-1, 1}) {
    for (const double degrees : {1.8, 2.4, 3.0, 3.6}) errors.push_back({Radians(sign * degrees)});
    errors.push_back({0, Radians(sign * 3)});
    for (const double log_height : {0.08, 0.16}) errors.push_back({0, 0, sign * log_height});
  }
  return errors;
}

struct Recipe {
  int factor;
  std::vector<double> pitches;  // in sigmas
  int peaks;
  double peak_spacing_cells;
};

Recipe RecipeFor(Pass pass, bool wide) {
  switch (pass) {
    case Pass::kExhaustive:
      return {1, {0}, wide ? 40 : 10, 5.5};
    case Pass::kGlance:
      return wide ? Recipe{4, {0}, 40, 11} : Recipe{3, {0}, 6, 5.5};
    case Pass::kCloser:
      return {3, {-1.2, 0, 1.2}, 4, 4};
    case Pass::kRepeats:
      return {2, {0}, 10, 5.5};
    case Pass::kSurroundings:
      return {4, {0}, 6, 11};
    case Pass::kMount:
      return {wide ? 4 : 3, {}, 4, 5.5};
    case Pass::kCoarse:
      break;
  }
  if (wide) return {4, {-2, 0, 2}, 40, 11};
  return {3, {-2.4, -1.2, 0, 1.2, 2.4}, 10, 5.5};
}

}  // namespace

bool SearchArea::Contains(const Pose& pose, double margin_m, double margin_rad) const {
  return std::abs(pose.x - centre.x) <= window.x_m + margin_m &&
         std::abs(pose.y - centre.y) <= window.y_m + margin_m &&
         std::abs(WrapAngle(pose.yaw - centre.yaw)) <= window.yaw_rad + margin_rad;
}

SearchArea AreaOf(const GroundMap& map, const Query& query, const Coverage& coverage) {
  if (query.prior)
    return {{query.prior->x, query.prior->y, WrapAngle(query.prior->yaw)},
            WindowOn(map, *query.prior, query.window)};
  const MapFrame& frame = map.frame();
  const double beyond = std::hypot(coverage.anchor.x, coverage.anchor.y);
  const double half_width = (frame.east() - frame.west) / 2;
  const double half_height = (frame.north - frame.south()) / 2;
  return {{frame.west + half_width, frame.north - half_height, 0},
          {half_width + beyond, half_height + beyond, kPi}};
}

std::optional<SearchArea> Surroundings(const Coverage& coverage, const SearchArea& area) {
  constexpr double kMarginCells = 240;  // 24 m at 10 cm, which takes in most errors of GNSS
  const double margin = kMarginCells * coverage.cell_m;
  const auto& [x_m, y_m, yaw_rad, sigma_m] = area.window;
  if (std::min(x_m, y_m) > margin) return std::nullopt;
  return SearchArea{area.centre, {x_m + margin, y_m + margin, yaw_rad}};
}

bool IsWide(const Coverage& coverage, const Window& window) {
  constexpr double kMostPoses = 4e5;  // about ten times those of the default window
  return CountPoses(coverage, window, coverage.cell_m) > kMostPoses;
}

double CountPoses(const Coverage& coverage, const Window& window, double step_m) {
  return (2 * window.x_m / step_m + 1) * (2 * window.y_m / step_m + 1) *
         (2 * window.yaw_rad * coverage.radius_m / step_m + 1);
}

ScanPlan PlanStances(const Coverage& coverage, const SearchArea& area, Pass pass,
                     double pitch_sigma, std::vector<Tilt> tilts) {
  const std::vector<Mount>& mounts = coverage.mounts;
  tilts.resize(mounts.size());
  const Recipe recipe = RecipeFor(pass, IsWide(coverage, area.window));
  ScanPlan plan{.area = area,
                .peaks = recipe.peaks,
                .peak_spacing_m = recipe.peak_spacing_cells * coverage.cell_m};
  // A small view has too few tiles to merge.
  plan.factor = std::clamp(static_cast<int>(std::sqrt(coverage.cells) / 25), 1, recipe.factor);
  plan.step_m = plan.factor * coverage.cell_m;
  const std::vector<double> yaws =
      Headings(area, plan.step_m, coverage.radius_m, pass == Pass::kExhaustive);
  for (const double sigmas : recipe.pitches) {
    if (sigmas != 0 && pitch_sigma == 0) continue;
    const std::vector<Tilt> pitched = Pitched(mounts, tilts, sigmas * pitch_sigma);
    for (const double yaw : yaws)
      plan.stances.push_back({yaw, pitched, AnchorAt(coverage, yaw, pitched[0])});
  }
  if (pass == Pass::kMount) {
    for (const Tilt& error : MountErrors()) {
      const std::vector<Tilt> all(mounts.size(), error);
      for (const double yaw : yaws)
        plan.stances.push_back({yaw, all, AnchorAt(coverage, yaw, error)});
    }
  }
  plan.reach = ReachOfAnchor(coverage, yaws);
  return plan;
}

std::vector<ScanPlan> PlanScans(const Coverage& coverage, const SearchArea& area,
                                const SearchOptions& options) {
  std::vector<ScanPlan> plans;
  const auto add = [&](Pass pass) {
    ScanPlan& plan = plans.emplace_back(PlanStances(coverage, area, pass, options.pitch_sigma_rad));
    plan.peaks = std::max(plan.peaks, options.max_candidates);
  };
  // Only refinement takes a coarse peak to the cell. Only the coarse scan tries other pitches, so
  // an exhaustive search has both.
  if (options.refine) add(Pass::kCoarse);
  if (options.exhaustive || !options.refine) add(Pass::kExhaustive);
  return plans;
}

Box AnchorBounds(const ScanPlan& plan) {
  Box offsets;
  for (const Stance& stance : plan.stances) offsets.Include(stance.anchor);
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
  // The anchor may lie a little off the map's edge.
  const double near =
      GroundMap::kBlockSide / 2.0 * map.frame().resolution_m + 0.1 * plan.reach.width();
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
