// A piece of map in the same terms as a Capture's values.
#pragma once

#include "groundlock/core/scoring/contrast.h"

namespace groundlock {

// A cell without data stands for an unrelated piece of road: it has the mean value, and the spread
// of such values counts against it. So no candidate gains by overlapping less map.
struct MapSignal {
  Raster value;
  Raster missing;    // 1 without data, 0 with; between where cells were merged
  float mean = 0;    // of the cells with data
  float spread = 0;  // their variance

  float ExpectedSquare(int index) const {
    return value[index] * value[index] + spread * missing[index];
  }
};

// `valid` holds 0 and 1.
MapSignal RawSignal(const Raster& grey, const Raster& valid);
// The arguments are those of NormalizeContrast.
MapSignal NormalizedSignal(const Raster& grey, const Raster& valid, const Raster* variance,
                           const Band& band);

// Merges squares of `factor` x `factor` cells.
MapSignal Coarsen(const MapSignal& signal, int factor);

}  // namespace groundlock
