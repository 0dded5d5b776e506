// How two views of a plane lie to each other. The eight numbers are all that their homography
// holds; the scale is that of the first camera's stated height.
#pragma once

#include <Eigen/Core>

#include "groundlock/core/mapping/alignment/ground_patch.h"

namespace groundlock {

enum PairAxis {
  // The second camera's ground frame in the first one's.
  kPairX,
  kPairY,
  kPairYaw,
  // Each camera's tilt from its stated mount, about the axes of its ground frame.
  kFirstPitch,
  kFirstRoll,
  kSecondPitch,
  kSecondRoll,
  // The logarithm of the second camera's height over its stated one, less the first's.
  kPairRise,
  kPairAxes
};

using PairGeometry = Eigen::Matrix<double, kPairAxes, 1>;
using PairMatrix = Eigen::Matrix<double, kPairAxes, kPairAxes>;

inline Pose MotionOf(const PairGeometry& pair) {
  return {pair[kPairX], pair[kPairY], pair[kPairYaw]};
}
inline void SetMotion(const Pose& motion, PairGeometry& pair) {
  pair.head<3>() << motion.x, motion.y, motion.yaw;
}

// Takes (column, row, 1) of the second patch to the same of the first, at one level.
Eigen::Matrix3d PatchHomography(const GroundPatch& first, const GroundPatch& second, int level,
                                const PairGeometry& pair);

// `source` as seen through `homography`, on `cols` x `rows` cells and `margin` more on every side.
Raster Warp(const Raster& source, const Eigen::Matrix3d& homography, int cols, int rows,
            int margin = 0);

// `mount`, tilted about the axes of its ground frame.
Mount Tilted(Mount mount, double pitch_rad, double roll_rad);

}  // namespace groundlock
