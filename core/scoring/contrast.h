// Local contrast normalization. On real roads, exposure, shadow and sensor type differ more between
// map and camera than sensor noise does. Taking out the local mean and dividing by the local
// deviation leaves what the two have in common, and bounds what a vehicle or a glare can add.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// The local mean's reach, in cells: about twice a painted line's width at 10 cm.
constexpr float kDetailCells = 3;

struct Contrast {
  Raster value;            // about unit variance where the road has features; 0 where not valid
  Raster gain;             // what each grey level was multiplied by: variances scale by its square
  double mean_square = 0;  // of the detail before it was scaled, in squared grey levels
};

// `valid` holds 0 and 1. A cell with a large `variance` (optional) is drawn towards zero.
// `detail_cells` is the local mean's reach.
Contrast NormalizeContrast(const Raster& grey, const Raster& valid, const Raster* variance,
                           float detail_cells);

// `valid` less the cells deep inside a clipped area. Paint often clips, and still says where it is.
Raster WithoutGlare(const Raster& grey, const Raster& valid, float detail_cells);

}  // namespace groundlock
