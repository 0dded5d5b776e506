// Which features are static, and which may have moved by the next visit.
//
// Shadows, vehicles and people all have an edge at which the road gets much darker than the lit
// ground nearby. Paint is brighter than that ground, and grain, joints and covers are faint. So the
// share of the light that is lost across the nearest edge says how likely it is to be transient.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// For each cell, that share: 0 on bare road and on paint, and about 0.6 at a shadow's edge. The
// cells are twice the search's, so 20 cm by default. `valid` holds 0 and 1. `black` is added to the
// lit level, so that noise in the dark is no edge.
Raster LightLoss(const Raster& grey, const Raster& valid, float black);

// The same, for telling which cells can vouch for a pose. It looks further for lit ground, so that
// flecks of sun in deep shade do not pass for paint. It leaves out what goes with a ridge that is
// brighter than that ground: a kerb has one, and no shadow does.
Raster ShadowLoss(const Raster& grey, const Raster& valid, float black);

// Falls smoothly from 1 to 0 as `x` passes `half`.
inline float Below(float x, float half) {
  const float square = x * x / (half * half);
  return 1 / (1 + square * square * square);
}

// A kerb loses about this much, and a shadow on a clear day twice as much.
constexpr float kKerbLoss = 0.25F;

// What normalized detail is multiplied by, from 1 down to a small share: transient features then
// decide only where nothing else does.
inline float Discount(float loss) { return 0.15F + 0.85F * Below(loss, kKerbLoss); }
inline Raster Discount(const Raster& loss) {
  return loss.Like([&](int i) { return Discount(loss[i]); });
}

// From 1 to 0: whether a cell is clear of even a light shadow, and whether it lies at a plain one.
inline float StaticShare(float loss) { return Below(loss, kKerbLoss / 2); }
inline float TransientShare(float loss) { return 1 - Below(loss, kKerbLoss); }

}  // namespace groundlock
