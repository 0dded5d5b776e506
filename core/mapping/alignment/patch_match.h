// Finds how two ground patches lie to each other: a coarse search of a window, a fit from each of
// its best peaks, and a verdict on what the winner really shows.
#pragma once

#include <optional>

#include "groundlock/core/mapping/alignment/pair_geometry.h"

namespace groundlock {

// Half-widths around the guess.
struct MatchWindow {
  double shift_m = 0;  // of the second patch's centre
  double yaw_rad = 0;
  double tilt_sigma_rad = Radians(0.5);
};

// For a geometry g, `whitening * (g - geometry) - offset` has unit variance, and is zero in each
// direction that the road leaves open.
struct PairMeasurement {
  PairGeometry geometry;
  PairMatrix whitening;
  PairGeometry offset;
  int rank = 0;  // the directions that are measured
};

struct PatchMatch {
  PairMeasurement road;  // by all of the patches
  PairMeasurement lane;  // mostly by the strip straight ahead
  double agreement = 0;  // 0 for unrelated patches; towards 2 for equal ones
  // False where the patches could slide, as along bare lines, or fit as well a dash further on.
  bool pinned = false;
};

// Nothing when the patches share no more than chance gives.
std::optional<PatchMatch> MatchPatches(const GroundPatch& first, const GroundPatch& second,
                                       const PairGeometry& guess, const MatchWindow& window);

}  // namespace groundlock
