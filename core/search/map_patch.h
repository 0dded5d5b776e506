// The piece of map that one search works on. It is normalized for each request, which costs a
// fraction of a millisecond and lets the map itself stay at a byte or two for each cell.
#pragma once

#include <vector>

#include "groundlock/core/geometry/box.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/scoring/map_signal.h"
#include "groundlock/core/search/observation.h"
#include "groundlock/core/search/refine/warp.h"

namespace groundlock {

struct MapLevel {
  CellGrid grid;
  MapSignal signal;

  MapLevel Coarser(int factor) const {
    return factor == 1 ? *this : MapLevel{grid.Coarser(factor), Coarsen(signal, factor)};
  }
};

// A normalized level, for sampling under tiles.
struct PackedLevel {
  PackedLevel() = default;
  explicit PackedLevel(const MapLevel& level);

  CellGrid grid;
  PackedRaster value;
  PackedRaster missing;
  float spread = 0;
};

struct MapPatch {
  MapLevel normalized;
  PackedLevel fine;    // the same
  PackedLevel halved;  // at half the resolution
  MapLevel raw;        // empty unless asked for

  const MapLevel& For(const Captures& captures) const {
    return captures.views.front().normalized ? normalized : raw;
  }
};

// A `factor` above 1 gives about what Coarser(factor) would, for less work. Such a patch is for
// scanning alone, and is not packed.
MapPatch ReadPatch(const GroundMap& map, const Box& box, double cell_m, bool with_raw,
                   int factor = 1);

// Around the anchor: all that the views may cover at any of `yaws`, with room for tilt.
Box ReachOfAnchor(const Coverage& coverage, const std::vector<double>& yaws);

// All that the views may cover from `pose`.
Box ReachOfPose(const Coverage& coverage, const Pose& pose);

// From (column, row) of a tile of one view to (column, row) of `grid`.
Homography TileToCell(const CellGrid& grid, const Captures& captures, size_t view,
                      const Placement& placement);

// The map under each tile of each view, raw or normalized as the captures are.
std::vector<MapSignal> Sections(const MapPatch& patch, const Captures& captures,
                                const Placement& placement);

}  // namespace groundlock
