// The size of tile that suits a camera and a map.
#pragma once

#include "groundlock/core/geometry/camera.h"

namespace groundlock {

// Metres. A lower camera sees the road at a car's angles that much sooner, so its tiles and its
// range are a car's, scaled down.
constexpr double kCarCameraHeight = 1.5;

// kDefaultTileSize for a car's camera, or on a map with cells that large. A camera that is lower,
// or sees only a few square metres, gets finer tiles, down to the map's cells.
double TileSizeFor(const Camera& camera, double map_resolution_m);

}  // namespace groundlock
