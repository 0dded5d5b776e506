// An edge of the pose graph: a frame matched with an earlier one, or with a map.
#pragma once

#include <optional>

#include "groundlock/core/mapping/alignment/patch_match.h"

namespace groundlock {

struct FramePair {
  size_t first = 0;  // unused when the first is the map
  size_t second = 0;
  bool revisit = false;            // the two were not taken one soon after the other
  std::optional<Pose> map_origin;  // the ground frame in which the map is tiled
  bool in_fringe = false;          // of the map, as the match turned out (map_fringe.h)
};

struct Link {
  FramePair pair;
  PatchMatch match;
};

}  // namespace groundlock
