// A map ends in a fringe that its survey saw only from afar, where a tilt t of the road or the
// camera misplaces the range r by t r^2 / h: 0.4 m for a tenth of a degree at 20 m. New road that
// hung on the fringe would keep that error throughout.
#pragma once

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/mapping/alignment/patch_match.h"

namespace groundlock {

bool HasData(const GroundMap& map, const Point& point);

// Loosens `match`, of a patch on `grid` with `map` as tiled from `origin`, by how near it lies to
// the map's end. The map does not say which way it was driven, or with what camera: either way
// counts, and `camera` stands in. False for a match clear of the fringe.
bool AllowForFringe(const GroundMap& map, const Pose& origin, const Camera& camera,
                    const TileGrid& grid, double tilt_sigma_rad, PatchMatch& match);

}  // namespace groundlock
