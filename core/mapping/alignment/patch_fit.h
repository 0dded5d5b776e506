// Direct alignment of two ground patches, by Gauss-Newton from a guess within a tile or two.
//
// The patches are compared block by block. A block measures its own shift along each direction in
// which both patches have the same edges, so a line says nothing along itself, and a parked car,
// which fits no plane, says nothing at all.
#pragma once

#include "groundlock/core/mapping/alignment/pair_geometry.h"

namespace groundlock {

// The cost of a geometry g is, near `geometry`, d' information d / 2 - pull' d for d = g -
// geometry.
struct PatchFit {
  PairGeometry geometry = PairGeometry::Zero();
  PairMatrix information = PairMatrix::Zero();
  PairGeometry pull = PairGeometry::Zero();
  // The sum of r^2 u u' over the blocks' directions u, in the first camera's ground frame. Here r
  // is the correlation of the gradients along u, beyond what chance gives.
  Eigen::Matrix2d support = Eigen::Matrix2d::Zero();
  int blocks = 0;  // that both patches cover

  // Ranks fits whose overlaps differ. A few blocks may agree by luck, so they count for less.
  double Agreement() const { return support.trace() / (blocks + 20); }
};

// What holds the tilts, which the road alone may leave open.
struct TiltPrior {
  PairGeometry centre = PairGeometry::Zero();
  double sigma_rad = 0;
};

// A road's crown and its kerbs take the ground out of any plane, more so to the sides. Each value
// is one sigma of that relief for a metre from the camera's axis.
constexpr double kWholeRoad = 0.008;  // finds the plane in which the most of the road is sharp
constexpr double kOwnLane = 0.3;      // finds the vehicle's motion, which the sides would bias

// Works from level `coarsest` of the patches down to level `finest`.
PatchFit FitPatches(const GroundPatch& first, const GroundPatch& second, const PairGeometry& start,
                    const TiltPrior& prior, int coarsest, int finest, double relief = kWholeRoad);

}  // namespace groundlock
