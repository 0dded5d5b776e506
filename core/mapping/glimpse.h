// Frames at a small size, to tell whether two show the same view.
#pragma once

#include "groundlock/core/geometry/image.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// The least factor that shrinks `frame` to about `cells` cells, or fewer.
int ShrinkFactor(const ImageView& frame, int cells);
// The mean grey level of each `factor` x `factor` square, or of the part of it that is there.
Raster ShrunkGrey(const ImageView& frame, int factor);

class Glimpse {
 public:
  explicit Glimpse(const ImageView& frame);

  // Whether most of what has detail is in the same place in both. Exposure, noise and a passing car
  // make no difference.
  bool ShowsSameAs(const Glimpse& other) const;

 private:
  Raster detail_;
};

}  // namespace groundlock
