// Which way the road moves through a camera's frames. A lane line stands still in them as a bonnet
// does, but it runs along the flow. So only what crosses the flow is known to be the camera's.
#pragma once

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

class RoadFlow {
 public:
  // Of the bends that a drive may keep to, takes the one that runs best along the edges of `still`,
  // the frames' lasting detail in cells of `factor` pixels. A height of 0 stands for a mount that
  // is unknown, whose pitch is then searched too.
  RoadFlow(const Camera& camera, int factor, const Raster& still);

  // 1 where a cell may show road that is near enough to be tiled, and 0 elsewhere.
  const Raster& near() const { return near_; }
  // Whether the nearest road is in the first rows.
  bool upside_down() const { return std::cos(camera_.mount.roll_rad) < 0; }

  // The slope of `grey` along the flow, for a cell.
  Raster SlopeAlong(const Raster& grey) const;
  // 0 where the edges of `still` run along the flow, rising to 1 where they cross it. `window` is a
  // sigma in cells.
  Raster Crossing(const Raster& still, float window) const;
  // The cell that shows the road `heights` camera heights ahead of what each cell does; -1 for
  // none.
  std::vector<int> Ahead(double heights) const;

 private:
  Camera camera_;  // whose pixels are the cells
  Raster near_;
  Raster right_;  // the flow's unit vector
  Raster down_;
};

}  // namespace groundlock
