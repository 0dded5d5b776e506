// Takes a peak to its local maximum, jointly over x, y, yaw and each view's tilt.
//
// What it maximizes is the evidence: the log likelihood ratio of "the map explains the views" over
// "it does not". For n independent tiles with correlation r that is -n/2 log(1 - r^2), less the
// prior cost of the tilts. The prior is what stops a slide where the road has only lines.
#pragma once

#include <vector>

#include "groundlock/core/search/map_patch.h"
#include "groundlock/core/search/slopes.h"

namespace groundlock {

double Evidence(const Observation& seen, double correlation, const std::vector<Tilt>& tilts);

// Its slope with the correlation.
double EvidenceSlope(const Observation& seen, double correlation);

struct Optimum {
  Placement placement;
  double evidence = 0;
};

// Immutable and thread-safe. `seen` must outlive it.
class Refiner {
 public:
  // Works on tiles of that many of the search's cells: 1 or 2.
  Refiner(const Observation& seen, int cells);

  // `map` is as fine as the tiles. One that is still below `least_hope` after its first steps
  // ends there.
  Optimum Refine(const PackedLevel& map, const Placement& start, double least_hope = 0) const;

 private:
  class Objective;

  const Observation& seen_;
  int cells_;
  Captures captures_;
  double tt_ = 0;
  std::vector<Raster> block_weights_;  // of each view
  std::vector<Curvature> curvatures_;  // of each view against itself
};

}  // namespace groundlock
