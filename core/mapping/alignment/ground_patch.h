// One frame's road seen from above, ready to be matched with another's. It is tiled once, with the
// stated mount: any other pitch, roll or height is a homography of it.
#pragma once

#include <array>

#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/mapping/survey_frame.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

struct PatchLevel {
  TileGrid grid;
  Raster detail;  // local contrast, in the grid's order; NaN where there is none
};

struct GroundPatch {
  double height_m = 0;               // of the camera
  bool is_map = false;               // and so is level by definition
  std::array<PatchLevel, 3> levels;  // each with tiles twice the size of the one before
};

// The road that `camera` sees sharply. It has about the same number of tiles for any camera, and
// scales with the camera's height, so a robot and a truck are aligned alike.
absl::StatusOr<TileGrid> PatchGrid(const Camera& camera);

inline Point CentreOf(const TileGrid& grid) { return grid.At(grid.rows / 2.0, grid.cols / 2.0); }
inline double DepthOf(const TileGrid& grid) { return grid.rows * grid.tile_m; }

// `grid` comes from PatchGrid.
absl::StatusOr<GroundPatch> PatchOf(const Camera& camera, const TileGrid& grid,
                                    const SurveyImage& image);

// The map under `grid` and `margin_m` around it, for a camera whose ground frame is at `origin`.
GroundPatch PatchOf(const GroundMap& map, const Pose& origin, TileGrid grid, double margin_m);

// Linear interpolation between cells' centres; NaN outside.
inline float Sample(const Raster& raster, float col, float row) {
  if (!(col >= 0 && row >= 0 && col < static_cast<float>(raster.cols() - 1) &&
        row < static_cast<float>(raster.rows() - 1))) {
    return std::numeric_limits<float>::quiet_NaN();
  }
  const int left = static_cast<int>(col);
  const int top = static_cast<int>(row);
  const float across = col - static_cast<float>(left);
  const float* upper = raster.Row(top) + left;
  const float* lower = upper + raster.cols();
  const float first = upper[0] + across * (upper[1] - upper[0]);
  const float second = lower[0] + across * (lower[1] - lower[0]);
  return first + (row - static_cast<float>(top)) * (second - first);
}

}  // namespace groundlock
