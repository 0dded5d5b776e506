// Which frames are worth matching with which. The number of pairs grows as the frames do, however
// often a place is visited.
#pragma once

#include <vector>

#include "groundlock/core/mapping/alignment/link.h"

namespace groundlock {

struct Layout {
  const std::vector<Sequence>& sequences;
  const std::vector<TileGrid>& grids;  // of each frame's patch
  std::vector<Pose> cameras;           // each frame's ground frame, as well as it is known

  Point CentreOfView(size_t frame) const {
    return Transform(cameras[frame], CentreOf(grids[frame]));
  }
};

// Each frame with the one before it.
std::vector<FramePair> NextPairs(const std::vector<Sequence>& sequences);

// Frames with one about a third of a patch back, where that is not the one before. Short steps
// hardly show a camera's pitch, and their errors add up.
std::vector<FramePair> StridePairs(const Layout& layout);

// A frame every `spacing` patch depths, with the nearest view from the first and from the latest of
// the earlier visits to its place.
std::vector<FramePair> RevisitPairs(const Layout& layout, double spacing);

// The same frames with `map`, where it has data.
std::vector<FramePair> MapPairs(const Layout& layout, const GroundMap& map, double spacing);

}  // namespace groundlock
