// A few dozen frames from all along a drive, and each cell's statistics over them.
#pragma once

#include <vector>

#include "groundlock/core/mapping/survey_frame.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

using Stack = std::vector<Raster>;  // in the order taken

struct FrameSample {
  int factor = 1;  // pixels along a cell's side
  Stack greys;
  Raster open;  // 1 where the frames' own masks mostly show road, and 0 elsewhere
};

// Halves the longest gap between the frames so far, but not one whose ends show the same view. So a
// standstill gives one frame, however long it is.
absl::StatusOr<FrameSample> SampleFrames(size_t count, const ImageLoader& load);

// `change` of each frame, on every core.
Stack EachOf(const Stack& stack, const std::function<Raster(const Raster&)>& change);

// In each cell where `wanted` is not 0, the value that `share` of the frames lie below.
Raster QuantileOver(const Stack& stack, double share, const Raster& wanted);
// The same of the distances from `centre`.
Raster DeviationOver(const Stack& stack, const Raster& centre, double share, const Raster& wanted);

// Over the cells where `wanted` is not 0.
double QuantileWhere(const Raster& values, double share, const Raster& wanted);

}  // namespace groundlock
