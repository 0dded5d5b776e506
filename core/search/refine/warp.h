// Bilinear sampling through a homography.
#pragma once

#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/scoring/distance.h"
#include "groundlock/core/search/placement.h"

namespace groundlock {

// A raster that is sampled again and again. Each cell holds itself and three neighbours, a byte
// each, so a bilinear sample is one look-up and not four. Values are rounded to 1/127 of `limit`.
struct PackedRaster {
  PackedRaster() = default;
  PackedRaster(const Raster& raster, float limit);

  Raster words;  // not floats: four signed bytes each
  float step = 0;
};

// Cell (x, y) of the result is `source` at to_source(x, y), or `outside` where that is not in it.
Raster Warp(const Raster& source, const Homography& to_source, int cols, int rows, float outside);
Raster Warp(const PackedRaster& source, const Homography& to_source, int cols, int rows,
            float outside);

// How well a capture t fits the map m at one placement, and which way it gets better.
struct Fit {
  double tm = 0;  // as in Moments
  double mm = 0;
  Motion tm_slope{};  // derivatives, with the camera's motions as in GroundMotion
  Motion mm_slope{};
};

// `untilt` corrects the capture's ground points, and `camera` is their frame in cells of `map`,
// which is `cell_m` fine. Outside `map`, m is zero.
Fit MeasureFit(const Capture& capture, const Homography& untilt, double height_m,
               const Pose& camera, const PackedRaster& map, double cell_m);

}  // namespace groundlock
