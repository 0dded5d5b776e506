// A receiver wanders while its vehicle stands, and would spread one view of the road over metres.
#pragma once

#include <vector>

#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// A run of frames that show the same view, and whose positions lead nowhere.
struct Standstill {
  size_t first = 0;
  size_t last = 0;
  Point position;        // the median
  double scatter_m = 0;  // of the positions about it, on each axis
};

// `positions` are one pass's, in order. Loads only the frames at which they advance slowly.
absl::StatusOr<std::vector<Standstill>> FindStandstills(const std::vector<Point>& positions,
                                                        const ImageLoader& load);

}  // namespace groundlock
