// The mean intensity of the ground in each cell of a block.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/mapping/clouds/block_store.h"

namespace groundlock {

struct GroundRaster {
  std::vector<float>
      intensity;  // row-major, in the cloud's units; NaN for a gap. Empty for no ground.
  int64_t measured_cells = 0;  // the others with a value have it from their neighbours
  int64_t lone_cells = 0;      // of those, the ones with no such neighbour
};

// The block is `side` cells of `cell_m` each way, and its points reach GroundSurface::kMargin
// beyond that.
absl::StatusOr<GroundRaster> RasterizeGround(const BlockStore& store, const BlockKey& key, int side,
                                             float cell_m);

}  // namespace groundlock
