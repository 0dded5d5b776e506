// A query's views, made ready for one map.
#pragma once

#include <vector>

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/scoring/transient.h"
#include "groundlock/core/search/map_style.h"
#include "groundlock/core/search/model.h"
#include "groundlock/core/search/placement.h"
#include "groundlock/core/search/query.h"
#include "groundlock/core/search/slopes.h"

namespace groundlock {

// The ground that the views cover. It follows from their grids alone.
struct Coverage {
  std::vector<Mount> mounts;
  double cell_m = 0;  // the search's finest step: a whole number of map cells, about a tile
  std::vector<Point> corners;  // four of each grid, in the vehicle frame
  // The middle of what is seen best. Turning about it moves the view least, so a peak in its
  // position is the same peak at nearby headings; the vehicle origin swings.
  Point anchor;
  double radius_m = 0;  // from the anchor to the farthest corner
  double cells = 0;     // the area, in cells
};

Coverage MeasureCoverage(const GroundMap& map, const std::vector<View>& views);

// An error when the views span too many cells to hold a patch of them in memory.
absl::Status Validate(const Coverage& coverage);

// The views as one method has them, at one resolution.
struct Captures {
  Method method = Method::kGip2d;
  std::vector<Mount> mounts;
  std::vector<Capture> views;

  // With tiles of about `cell_m`, where they are finer.
  Captures At(double cell_m) const;
};

struct Observation {
  SearchModel model;
  Coverage coverage;
  MapStyle style;
  Captures scored;  // as the request asks: finds and ranks the peaks
  // Normalized GIP2D whatever the request asks. It refines the peaks and weighs the evidence, so a
  // covariance and a status mean the same for every method.
  Captures fitted;
  // For each of those views:
  std::vector<Raster> light_loss;   // a cell is 2 x 2 tiles
  std::vector<Raster> shadow_loss;  // likewise
  std::vector<SlopeSums> slopes;    // with itself
  std::vector<Raster> discounts;    // what each tile's value was multiplied by
  std::vector<Tilt> corrections;    // of its mount; they have been made, and tilts count from there
  int bins = 0;
  Tilt sigma;  // the prior on each view's tilt

  std::vector<int> view_indices;  // in the query; a blank view is left out
  std::vector<NoiseModel> noise;  // of each of the query's views
  bool faint = true;              // no view has detail well above its noise
  // Neighbouring tiles are correlated. This is how many independent ones the views are worth.
  double independent_tiles = 0;

  bool raw() const { return !scored.views.front().normalized; }
};

// `query` must be valid. `corrections` are for each of its views, or empty: the tiles are moved to
// where the corrected mount puts them, on the same grid.
Observation Observe(const GroundMap& map, const Query& query, const Coverage& coverage,
                    const std::vector<Tilt>& corrections, const SearchModel& model);

}  // namespace groundlock
