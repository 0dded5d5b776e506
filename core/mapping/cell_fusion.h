// Merges what several frames saw of one rectangle of road.
#pragma once

#include <vector>

#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// One frame's look at one cell.
struct Sighting {
  float value = 0;     // grey level
  float variance = 0;  // of that value
};

// Keeps only the best few sightings of each cell, so a vehicle may stand still for any time.
class CellFusion {
 public:
  CellFusion(int cols, int rows);

  void Add(int col, int row, const Sighting& sighting);

  // Each cell's weighted mean and its standard deviation. Sightings far from the cell's weighted
  // median, such as those of a passing vehicle, hardly count.
  MapChunk Fuse() const;

 private:
  int cols_;
  int rows_;
  std::vector<uint8_t> counts_;
  std::vector<Sighting> sightings_;
};

}  // namespace groundlock
