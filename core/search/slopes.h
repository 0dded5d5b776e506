// The slopes of a view and of the map, and how sharply they make a fit fall off as the camera
// moves.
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

// Sums of w (t dm - m dt) / 2 over squares of `side` tiles, for slopes along the view and across
// it: how hard each square pulls the capture t to move over the map m. These start at the second
// row too.
std::array<Raster, 2> SumPulls(const Capture& capture, const Raster& map, int side);

// Over the camera's motions, as in GroundMotion. Symmetric.
using Curvature = std::array<Motion, kMotions>;

// The sum over the tiles of w (da/dmotion) (db/dmotion), for the two images behind `sums`.
//
// With a the capture and b the map, only the edges that both have add up. The usual Gauss-Newton
// form squares one image's slopes, and so mistakes its noise for features: it would give a road
// with only lines a position along them.
Curvature SlopeProducts(const Capture& capture, double height_m, const SlopeSums& sums);

}  // namespace groundlock
