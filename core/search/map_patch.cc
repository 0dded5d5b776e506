#include "groundlock/core/search/map_patch.h"

namespace groundlock {

PackedLevel::PackedLevel(const GroundMap& map, const Box& box, double cell_m, int level) {
  const MapLevel plain = ReadNormalized(map, box, cell_m, level);
  grid = plain.grid;
  value = PackedRaster(plain.signal.value, LimitOfLevel(level));
  missing = PackedRaster(plain.signal.missing, 1);
  spread = plain.signal.spread;
}

MapPatch ReadPatch(const GroundMap& map, const Box& box, const Observation& seen, bool fine) {
  const double cell_m = seen.coverage.cell_m;
  MapPatch patch{box, PackedLevel(map, box, cell_m, 2)};
  if (fine) patch.fine = PackedLevel(map, box, cell_m, 1);
  if (fine && seen.raw()) patch.raw = ReadRaw(map, box, cell_m, 1);
  return patch;
}

MapLevel ReadLevel(const GroundMap& map, const Box& box, const Captures& captures, double cell_m,
                   int level) {
  return (captures.views.front().normalized ? ReadNormalized : ReadRaw)(map, box, cell_m, level);
}

Box ReachOfAnchor(const Coverage& coverage, const std::vector<double>& yaws) {
  Box reach;
  for (const double yaw : yaws) {
    for (const Point& corner : coverage.corners) {
      reach.Include(
          Transform({0, 0, yaw}, {corner.x - coverage.anchor.x, corner.y - coverage.anchor.y}));
    }
  }
  return reach.Grown(0.04 * coverage.radius_m + 6 * coverage.cell_m);
}

Box ReachOfPlacement(const Coverage& coverage, const Placement& placement) {
  const Pose& pose = placement.pose;
  Box reach =
      ReachOfAnchor(coverage, {pose.yaw}).Plus(Box::Around(Transform(pose, coverage.anchor), 0, 0));
  const Box most = reach.Grown(coverage.radius_m / 2);
  for (size_t i = 0; i < coverage.corners.size(); ++i) {
    const Mount& mount = coverage.mounts[i / 4];
    const Pose seen = Between(GroundFrame(mount), {coverage.corners[i].x, coverage.corners[i].y});
    reach.Include(GroundToMap(mount, placement.tilts[i / 4], pose)({seen.x, seen.y}));
  }
  return reach.Within(most);
}

Homography TileToCell(const CellGrid& grid, const Captures& captures, size_t view,
                      const Placement& placement) {
  return grid.FromMap() *
         GroundToMap(captures.mounts[view], placement.tilts[view], placement.pose) *
         TileToGround(captures.views[view].grid);
}

std::vector<MapSignal> Sections(const MapPatch& patch, const Captures& captures,
                                const Placement& placement) {
  std::vector<MapSignal> sections;
  for (size_t v = 0; v < captures.views.size(); ++v) {
    const Capture& view = captures.views[v];
    const Homography to_cells =
        TileToCell(view.normalized ? patch.fine.grid : patch.raw.grid, captures, v, placement);
    const auto warp = [&](const auto& plane, float outside) {
      return Warp(plane, to_cells, view.grid.cols, view.grid.rows, outside);
    };
    if (view.normalized) {
      sections.push_back(
          {warp(patch.fine.value, 0), warp(patch.fine.missing, 1), 0, patch.fine.spread});
    } else {
      const MapSignal& raw = patch.raw.signal;
      sections.push_back({warp(raw.value, raw.mean), warp(raw.missing, 1), raw.mean, raw.spread});
    }
  }
  return sections;
}

}  // namespace groundlock
