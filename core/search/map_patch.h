// The piece of map under a match, and where a view's tiles lie on it.
#pragma once

#include <vector>

#include "groundlock/core/search/map_level.h"
#include "groundlock/core/search/observation.h"
#include "groundlock/core/search/refine/warp.h"

namespace groundlock {

// A normalized level, for sampling under tiles.
struct PackedLevel {
  PackedLevel() = default;
  PackedLevel(const GroundMap& map, const Box& box, double cell_m, int level);

  CellGrid grid;
  PackedRaster value;
  PackedRaster missing;
  float spread = 0;
};

struct MapPatch {
  Box box;            // it covers at least this
  PackedLevel broad;  // at twice the search's cell
  PackedLevel fine;   // at that cell; empty unless asked for
  MapLevel raw;       // also at that cell, in a fine patch for raw captures
};

MapPatch ReadPatch(const GroundMap& map, const Box& box, const Observation& seen, bool fine);

// What `captures` are scanned over, in steps of `level` of the search's cells.
MapLevel ReadLevel(const GroundMap& map, const Box& box, const Captures& captures, double cell_m,
                   int level);

// Around the anchor: all that the views may cover at any of `yaws`, with room for tilt.
Box ReachOfAnchor(const Coverage& coverage, const std::vector<double>& yaws);

// All that the views may cover from `placement`, but for what a tilt throws far beyond them.
Box ReachOfPlacement(const Coverage& coverage, const Placement& placement);

// From (column, row) of a tile of one view to (column, row) of `grid`.
Homography TileToCell(const CellGrid& grid, const Captures& captures, size_t view,
                      const Placement& placement);

// The map under each tile of each view, raw or normalized as the captures are.
std::vector<MapSignal> Sections(const MapPatch& patch, const Captures& captures,
                                const Placement& placement);

}  // namespace groundlock
