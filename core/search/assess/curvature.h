// How sharply a fit falls off as the camera moves.
#pragma once

#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/search/placement.h"

namespace groundlock {

// Over the camera's motions, as in GroundMotion. Symmetric.
using Curvature = std::array<Motion, 6>;

// The sum over the tiles of w (da/dmotion) (db/dmotion), for two images on the capture's grid.
//
// With a the capture and b the map, only the edges that both have add up. The usual Gauss-Newton
// form squares one image's slopes, and so mistakes its noise for features: it would give a road
// with only lines a position along them.
Curvature SlopeProducts(const Capture& capture, double height_m, const Raster& a, const Raster& b);

}  // namespace groundlock
