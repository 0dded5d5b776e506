// Where a map that was just made is likely to give few or poor fixes.
#pragma once

#include <vector>

#include "groundlock/core/mapping/alignment/alignment.h"

namespace groundlock {

enum Weakness {
  kSound,
  kDisputed,   // many cells have a large deviation
  kSparse,     // few cells have data
  kSlides,     // the frames match, but not along the road
  kUnmatched,  // the frames match nothing
  kWeaknesses
};

// The worst weakness of the road that each frame sees.
std::vector<Weakness> WeaknessOfFrames(const GroundMap& map, const Alignment& alignment);

// A run of frames with one weakness.
struct WeakPlace {
  Weakness weakness = kSound;
  size_t first = 0;
  size_t last = 0;
  double length_m = 0;
  Point centre;  // of what the middle frame sees
};

// The longest first.
std::vector<WeakPlace> WeakPlaces(const std::vector<Weakness>& weaknesses,
                                  const Alignment& alignment);

}  // namespace groundlock
