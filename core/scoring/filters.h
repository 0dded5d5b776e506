// Linear filters and sums over rasters. Everything outside a raster counts as zero.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// Gaussian; `sigma` is in cells.
Raster Blur(const Raster& raster, float sigma);

// A blur of this many times the factor, before Shrink, keeps a thin line from falling between the
// coarse cells.
constexpr float kAntiAlias = 0.5F;

// The greatest value within `radius` rows and columns of each cell, among those inside the raster.
Raster Dilate(const Raster& raster, int radius);

// The mean of each `factor` x `factor` square.
Raster Shrink(const Raster& raster, int factor);

// Undoes Shrink as well as linear interpolation can.
Raster Enlarge(const Raster& raster, int factor, int cols, int rows);

inline Raster Product(const Raster& a, const Raster& b) {
  return a.Like([&](int i) { return a[i] * b[i]; });
}

double Sum(const Raster& a);
double Dot(const Raster& a, const Raster& b);

}  // namespace groundlock
