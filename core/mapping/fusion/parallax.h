// Finds what is not ground. A flat road looks the same from near and from far. A car, a wall or a
// hedge is smeared away from the camera, and so falls on other cells from every place.
#pragma once

#include "groundlock/core/mapping/fusion/cell_fusion.h"

namespace groundlock {

// Takes out of `visit.layer` the cells whose detail moves with the viewpoint, but none where
// `driven` is 1: the vehicle itself has shown those to be ground. `scale` is the number of cells
// in the width of a painted line, at least 1.
void DropParallax(const Raster& driven, int scale, FusedVisit& visit);

}  // namespace groundlock
