// Merges what the frames of one visit saw of one rectangle of road.
#pragma once

#include <vector>

#include "groundlock/core/mapping/fusion/layer.h"

namespace groundlock {

// One frame's look at one cell.
struct Sighting {
  float value = 0;     // grey level
  float variance = 0;  // of that value
};

struct FusedVisit {
  // Each cell's weighted mean and its variance. Sightings far from the cell's weighted median, such
  // as those of a passing vehicle, hardly count, but add to the variance.
  Layer layer;
  // The variance without that scatter: how near and sharp the sightings were.
  Raster noise;
  // The cell by its better sightings, and by the rest, which are from further away. Both are 0
  // where there was only one.
  Raster near;
  Raster far;
};

// Keeps only the best few sightings of each cell, so a vehicle may stand still for any time.
class CellFusion {
 public:
  CellFusion(int cols, int rows);

  void Add(int col, int row, const Sighting& sighting);
  FusedVisit Fuse() const;

 private:
  int cols_;
  int rows_;
  std::vector<uint8_t> counts_;
  std::vector<Sighting> sightings_;
};

}  // namespace groundlock
