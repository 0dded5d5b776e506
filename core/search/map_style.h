// How a map and the views on it are normalized. It depends on the map alone.
//
// A camera's map has the road's grain, which tells look-alike places apart, so its band is fine and
// faint detail is lifted. A lidar's map is speckled from cell to cell instead. Detail that is finer
// or fainter than the speckle cannot match, and would only drown the paint.
#pragma once

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/scoring/contrast.h"

namespace groundlock {

struct MapStyle {
  Band band;        // in the search's cells
  float black = 0;  // see LightLoss
  // A Gaussian's sigma, before slopes are tested against chance. Noise hides the end of a dash
  // from the slope between two cells, but a fit needs the sharp edge.
  float slope_smoothing = 0;
  float cells_per_sample = 0;  // the area of one independent sample, which grows with the band
};

// `cell_m` is the search's cell.
MapStyle StyleOf(const GroundMap& map, double cell_m);

}  // namespace groundlock
