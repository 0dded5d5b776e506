// What the paper's noise model predicts for a camera in a given place, over the road that its
// sensor really sees. The model's road is independent from tile to tile and its map is exact, so
// the figures are floors: good for comparing mounts, and far below what a real drive gives.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/scoring/method.h"

namespace groundlock {

struct MountModel {
  // Of the road's grey levels. The paper's, as is the intrinsic noise, 3 dB below it.
  double road_sigma = 5;
  NoiseModel noise{.n0 = 25, .intrinsic_variance = 12.5};
  double attitude_sigma_rad = Radians(0.5);  // of pitch and of roll
  double tile_m = kDefaultTileSize;
};

// The road straight ahead, at one distance.
struct RangeQuality {
  double ahead_m = 0;
  double width_m = 0;  // of the grid's row that is in view
  double pixels_per_tile = 0;
  double sensor_snr_db = 0;  // the road's variance over N0 / pixels
  double snr_db = 0;         // with the intrinsic noise too
  double weight = 0;         // in GIP2D, where a tile without sensor noise has 1
};

struct MountPrediction {
  std::vector<RangeQuality> ranges;  // at each whole metre in view
  // One sigma: the Cramer-Rao bound, with pitch and roll found along with the pose.
  double along_m = 0;
  double across_m = 0;
  double yaw_rad = 0;
};

// INVALID_ARGUMENT for a bad value, or for a camera that sees no road.
absl::StatusOr<MountPrediction> PredictMount(const Camera& camera, const MountModel& model);

}  // namespace groundlock
