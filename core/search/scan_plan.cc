#include "groundlock/core/search/scan_plan.h"

#include <map>

namespace groundlock {
namespace {

constexpr double kPi = std::numbers::pi;

// An area with more poses than this, at full resolution, gets the quicker pass.
constexpr double kMostPosesForCare = 4e5;

// From one heading to the next, the farthest tile moves by a step.
std::vector<double> Headings(const SearchArea& area, double step_m, double radius_m) {
  const double half = std::min(area.window.yaw_rad, kPi);
  const double step = std::min(step_m / radius_m, Radians(10));
  const int count = static_cast<int>(std::lround(half / step));
  std::vector<double> yaws;
  for (int i = half > kPi - step / 2 ? 1 - count : -count; i <= count; ++i) {
    yaws.push_back(area.centre.yaw + (count > 0 ? half * i / count : 0));
  }
  return yaws;
}

Point AnchorAt(const Coverage& coverage, const std::vector<Mount>& mounts, double yaw,
               double pitch) {
  // With several views, pitch moves them different ways and their middle hardly at all.
  if (mounts.size() != 1) return Transform({0, 0, yaw}, coverage.anchor);
  const Pose seen = Between(GroundFrame(mounts[0]), {coverage.anchor.x, coverage.anchor.y});
  return GroundToMap(mounts[0], Tilts(mounts, pitch)[0], {0, 0, yaw})({seen.x, seen.y});
}

}  // namespace

bool SearchArea::Contains(const Pose& pose, double margin_m, double margin_rad) const {
  return std::abs(pose.x - centre.x) <= window.x_m + margin_m &&
         std::abs(pose.y - centre.y) <= window.y_m + margin_m &&
         std::abs(WrapAngle(pose.yaw - centre.yaw)) <= window.yaw_rad + margin_rad;
}

SearchArea AreaOf(const GroundMap& map, const Query& query, const Coverage& coverage) {
  if (query.prior)
    return {{query.prior->x, query.prior->y, WrapAngle(query.prior->yaw)}, query.window};
  const MapFrame& frame = map.frame();
  const double beyond = std::hypot(coverage.anchor.x, coverage.anchor.y);
  const double half_width = (frame.east() - frame.west) / 2;
  const double half_height = (frame.north - frame.south()) / 2;
  return {{frame.west + half_width, frame.north - half_height, 0},
          {half_width + beyond, half_height + beyond, kPi}};
}

std::vector<Tilt> Tilts(const std::vector<Mount>& mounts, double pitch) {
  std::vector<Tilt> tilts;
  tilts.reserve(mounts.size());
  for (const Mount& mount : mounts) {
    tilts.push_back({pitch * std::cos(mount.yaw_rad), pitch * std::sin(mount.yaw_rad)});
  }
  return tilts;
}

ScanPlan PlanStances(const Coverage& coverage, const std::vector<Mount>& mounts,
                     const SearchArea& area, double pitch_sigma, Thoroughness thoroughness) {
  const double cell = coverage.cell_m;
  const double poses = (2 * area.window.x_m / cell + 1) * (2 * area.window.y_m / cell + 1) *
                       (2 * area.window.yaw_rad * coverage.radius_m / cell + 1);
  const bool wide = poses > kMostPosesForCare;
  ScanPlan plan{.area = area, .peaks = wide ? 40 : 10};
  std::vector<double> pitches = {0};  // in sigmas
  if (thoroughness == Thoroughness::kCoarse && !wide) {
    plan.factor = 3;
    pitches = {-2.4, -1.2, 0, 1.2, 2.4};
  } else if (thoroughness != Thoroughness::kExhaustive) {
    plan.factor = 4;
    if (area.window.yaw_rad < Radians(30) || 0) pitches = {-1.8, 0, 1.8};
    if (thoroughness == Thoroughness::kQuick) plan.peaks = 6;
  }
  if (pitch_sigma == 0) pitches = {0};
  // A small view has too few tiles to merge.
  plan.factor = std::clamp(static_cast<int>(std::sqrt(coverage.cells) / 20), 1, plan.factor);
  plan.step_m = plan.factor * cell;
  plan.peak_spacing_m = (wide ? 11 : 5.5) * cell;

  const std::vector<double> yaws = Headings(area, plan.step_m, coverage.radius_m);
  for (const double yaw : yaws) {
    for (const double sigmas : pitches) {
      const double pitch = sigmas * pitch_sigma;
      plan.stances.push_back({yaw, pitch, AnchorAt(coverage, mounts, yaw, pitch)});
    }
  }
  plan.reach = ReachOfAnchor(coverage, yaws);
  return plan;
}

std::vector<ScanPlan> PlanScans(const GroundMap& map, const Query& query,
                                const Coverage& coverage) {
  const SearchOptions& options = query.options;
  std::vector<Mount> mounts;
  mounts.reserve(query.views.size());
  for (const View& view : query.views) mounts.push_back(view.camera.mount);
  std::vector<ScanPlan> plans;
  const auto add = [&](Thoroughness thoroughness) {
    ScanPlan& plan = plans.emplace_back(PlanStances(coverage, mounts, AreaOf(map, query, coverage),
                                                    options.pitch_sigma_rad, thoroughness));
    plan.peaks = std::max(plan.peaks, 2 * options.max_candidates);
  };
  // Only refinement takes a coarse peak to the cell. Only the coarse scan tries other pitches, so
  // an exhaustive search has both.
  if (options.refine) add(Thoroughness::kCoarse);
  if (options.exhaustive || !options.refine) add(Thoroughness::kExhaustive);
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
