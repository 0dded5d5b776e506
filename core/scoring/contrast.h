// Local contrast normalization. On real roads, exposure, shadow and sensor type differ more between
// map and camera than sensor noise does. Taking out the local mean and dividing by the local
// deviation leaves what the two have in common, and bounds what a vehicle or a glare can add.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// About twice a painted line's width at 10 cm.
constexpr float kDetailCells = 3;

// Which detail is kept. Lengths are Gaussian sigmas, in cells.
struct Band {
  float reach = kDetailCells;  // of the local mean, which is taken out
  float smoothing = 0;         // of what is left
  float deviation_reach = 12;  // of the local deviation, which it is divided by
  // Detail under this share of the local mean stays small, so that noise does not count as paint.
  float floor = 0.04F;

  // The same band, for cells that are `factor` times as large.
  Band InCellsOf(float factor) const {
    return {std::max(reach / factor, 0.9F), smoothing / factor, deviation_reach / factor, floor};
  }
};

struct Contrast {
  Raster value;            // about unit variance where the road has features; 0 where not valid
  Raster gain;             // what each grey level was multiplied by: variances scale by its square
  double mean_square = 0;  // of the detail before it was scaled, in squared grey levels
};

// `valid` holds 0 and 1. A cell with a large `variance` (optional) is drawn towards zero.
Contrast NormalizeContrast(const Raster& grey, const Raster& valid, const Raster* variance,
                           const Band& band);

// `valid` less the cells deep inside a clipped area. Paint often clips, and still says where it is.
Raster WithoutGlare(const Raster& grey, const Raster& valid, float detail_cells);

}  // namespace groundlock
