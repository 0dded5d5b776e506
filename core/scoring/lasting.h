// Which detail will still be there on another visit.
//
// Shadows, vehicles and people all have an edge at which the road gets much darker than the lit
// ground nearby. Paint is brighter than that ground, and grain, joints and covers are faint. So the
// share of the light that is lost across the nearest edge says how likely it is to move.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// For each cell, that share: 0 on bare road and on paint, and about 0.6 at the edge of a shadow.
// The cells are twice the search's, so 20 cm by default. `valid` holds 0 and 1. `black` is added
// to the lit level, so that noise in the dark is no edge.
Raster LightLoss(const Raster& grey, const Raster& valid, float black);

// Falls smoothly from 1 to 0 as `x` passes `half`.
inline float Below(float x, float half) {
  const float square = x * x / (half * half);
  return 1 / (1 + square * square * square);
}

// What normalized detail is multiplied by, from 1 down to a small share: detail that may have moved
// then decides only where nothing else does.
Raster Discount(const Raster& light_loss);

// From 1 to 0: whether a cell is well clear of anything that may have moved, light shadows
// included. That leaves out kerbs too, so this is for checking a match and not for finding one.
inline float SurelyLasting(float light_loss) { return Below(light_loss, 0.13F); }

}  // namespace groundlock
