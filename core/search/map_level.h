// A rectangle of the map as a search has it: at a whole number of the search's cells, and either
// raw or normalized.
//
// Normalization depends on the map alone, so it is done once for each sheet of 144 x 144 cells and
// kept in the map's cache, at a byte for each value. A place thus looks the same in every request.
#pragma once

#include "groundlock/core/geometry/box.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/scoring/map_signal.h"
#include "groundlock/core/search/placement.h"

namespace groundlock {

struct MapLevel {
  CellGrid grid;
  MapSignal signal;
};

constexpr int kCoarsestLevel = 4;

// Normalized values at that level are clipped to this, and rounded to 1/127 of it.
constexpr float LimitOfLevel(int level) { return 6.0F / static_cast<float>(level); }

// These cover `box` with squares of `level` x `level` cells of `cell_m`, which is a whole number of
// the map's cells. `level` is from 1 to kCoarsestLevel.
MapLevel ReadNormalized(const GroundMap& map, const Box& box, double cell_m, int level);
MapLevel ReadRaw(const GroundMap& map, const Box& box, double cell_m, int level);

}  // namespace groundlock
