#include "groundlock/core/mapping/alignment/map_fringe.h"

namespace groundlock {
namespace {

// How far from `from` the map goes on, up to `limit_m`, which is negative for backwards.
double RunOf(const GroundMap& map, const Pose& from, double limit_m) {
  constexpr int kSteps = 20;
  int step = kSteps;
  while (step > 0 && !HasData(map, Transform(from, {limit_m * step / kSteps, 0}))) --step;
  return std::lerp(0, std::abs(limit_m), 1.0 * step / kSteps);
}

// Whitens anew for a further error, whose one sigma is `error`.
void Loosen(const PairGeometry& error, PairMeasurement& measured) {
  const PairGeometry seen = measured.whitening * error;
  const double squares = seen.squaredNorm();
  if (squares == 0) return;
  const PairGeometry shrink = seen * (1 - 1 / std::sqrt(1 + squares)) / squares;
  const PairGeometry along = measured.whitening.transpose() * seen;
  measured.whitening -= shrink * along.transpose();
  measured.offset -= shrink * seen.dot(measured.offset);
}

}  // namespace

bool HasData(const GroundMap& map, const Point& point) {
  const MapFrame& frame = map.frame();
  return map.Read(std::llround((point.x - frame.west) / frame.resolution_m),
                  std::llround((frame.north - point.y) / frame.resolution_m), 1, 1)
             .intensity[0] != kNoData;
}

bool AllowForFringe(const GroundMap& map, const Pose& origin, const Camera& camera,
                    const TileGrid& grid, double tilt_sigma_rad, PatchMatch& match) {
  const absl::StatusOr<TileGrid> sight = DefaultGrid(camera, grid.tile_m);
  if (!sight.ok()) return false;
  const Point centre = CentreOf(grid);
  const double fringe_m = sight->near_m + DepthOf(*sight) - centre.x;
  const Pose view = Compose(Compose(origin, MotionOf(match.road.geometry)), {centre.x, centre.y});
  const double inside_m = std::min(RunOf(map, view, fringe_m), RunOf(map, view, -fringe_m));
  const double range_m = centre.x + fringe_m - inside_m;
  if (inside_m >= fringe_m || range_m <= std::abs(centre.x)) return false;
  // Up to the patch's own range, the match has allowed for it.
  const double tilt = tilt_sigma_rad * (1 - std::pow(centre.x / range_m, 2));
  const double stretch = tilt * range_m / camera.mount.height_m;
  for (const auto& [axis, sigma] : {std::pair{kPairX, stretch * range_m},
                                    {kPairY, stretch * range_m},
                                    {kPairRise, 2 * stretch},
                                    {kFirstPitch, tilt}}) {
    Loosen(sigma * PairGeometry::Unit(axis), match.road);
    Loosen(sigma * PairGeometry::Unit(axis), match.lane);
  }
  return true;
}

}  // namespace groundlock
