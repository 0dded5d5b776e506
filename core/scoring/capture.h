// One view made ready for one method: what each tile says, and how much it counts.
#pragma once

#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/scoring/noise.h"

namespace groundlock {

// Raw values are grey levels less this, which keeps sums of squares small enough for a float.
constexpr float kMidGrey = 127.5F;

struct Capture {
  TileGrid grid;
  Raster value;
  Raster weight;           // in a distance; 0 for a tile that is left out
  Raster variance;         // of the tile's posterior, for mutual information
  float map_variance = 0;  // of a map cell's posterior
  float half_range = 0;    // mutual information's bins span this much on each side of zero
  bool normalized = false;
  // Of the local detail, in squared grey levels. Only normalization measures it.
  double mean_square_detail = 0;
};

// The paper's values, weights and posteriors, exactly.
Capture RawCapture(const NoisyTiles& tiles, Method method);

struct Normalization {
  Band band;
  // The camera's height, and how far its angle to the road under any one tile is off (one sigma).
  double height_m = 0;
  double slope_sigma_rad = 0;
  const Raster* discount = nullptr;  // optional; multiplies each tile's value
};

// The same after local contrast normalization. The variances go through it with the values, and
// attitude error adds to them: it moves a tile by an amount that grows with the range squared.
Capture NormalizedCapture(const NoisyTiles& tiles, Method method, const Normalization& how);

// Merges squares of `factor` x `factor` tiles.
Capture Coarsen(const Capture& capture, int factor);

}  // namespace groundlock
