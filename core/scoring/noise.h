// How noisy each tile is (Kunde et al., section III).
#pragma once

#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/scoring/method.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// A view's tiles with their noise, in grey levels.
struct NoisyTiles {
  TileGrid grid;
  Raster grey;
  Raster valid;            // 0 or 1
  Raster sensor_variance;  // a far tile covers few pixels, so averaging removes less: N0 / pixels
  NoiseModel noise;
};

// Estimates whichever of N0 and the intrinsic variance `options` leaves out. `view` must be valid.
NoisyTiles AddNoiseModel(const View& view, const ScoreOptions& options);

// Merges squares of `factor` x `factor` tiles.
TileGrid Coarsen(const TileGrid& grid, int factor);
NoisyTiles Coarsen(const NoisyTiles& tiles, int factor);

}  // namespace groundlock
