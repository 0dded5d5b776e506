// Cross-correlation of a small raster over a window of a large one, computed directly. For windows
// of a few metres this beats an FFT, and it skips the empty corners of a turned footprint.
#pragma once

#include <utility>
#include <vector>

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// The small raster, transposed: a row of `columns` is a column of the stamp.
class Stamp {
 public:
  explicit Stamp(const Raster& columns);

  // Adds to `sums`, for x below `cols` and each of its rows y, the stamp's dot product with `image`
  // when the stamp's first cell lies on (left + x, top + y). All those placements must lie inside
  // `image`, and `sums` must be RoundUp(cols, kMaxLanes) wide; its extra columns get junk.
  void Correlate(const Raster& image, int left, int top, int cols, Raster& sums) const;

  // The stretch of one column from its first value that is not zero to its last.
  struct Run {
    int col;
    int first_row;
    int rows;
    int start;  // in values_, where it has Raster::kSlackRows zeros on each side
  };

 private:
  std::vector<Run> runs_;
  std::vector<float> values_;
};

}  // namespace groundlock
