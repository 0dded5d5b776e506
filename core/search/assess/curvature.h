// How sharply a fit falls off as the camera moves.
#pragma once

#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/search/placement.h"

namespace groundlock {

// Sums of w (da/du) (db/dv) over squares of tiles, for u and v along the view (x) and across it
// (y). A slope is the difference between a tile's two neighbours. The squares start at the second
// row.
struct SlopeSums {
  Raster xx;
  Raster xy;
  Raster yy;
};
constexpr int kSlopeSquare = 4;  // tiles a side; the sums are means over these
SlopeSums SumSlopes(const Capture& capture, const Raster& a, const Raster& b);

// Over the camera's motions, as in GroundMotion. Symmetric.
using Curvature = std::array<Motion, 6>;

// The sum over the tiles of w (da/dmotion) (db/dmotion), for the two images behind `sums`.
//
// With a the capture and b the map, only the edges that both have add up. The usual Gauss-Newton
// form squares one image's slopes, and so mistakes its noise for features: it would give a road
// with only lines a position along them.
Curvature SlopeProducts(const Capture& capture, double height_m, const SlopeSums& sums);

}  // namespace groundlock
