// Linear filters and sums over rasters. Everything outside a raster counts as zero.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// Gaussian; `sigma` is in cells.
Raster Blur(const Raster& raster, float sigma);

// The mean of each `factor` x `factor` square.
Raster Shrink(const Raster& raster, int factor);

// Undoes Shrink as well as linear interpolation can.
Raster Enlarge(const Raster& raster, int factor, int cols, int rows);

double Sum(const Raster& a);
double Dot(const Raster& a, const Raster& b);

}  // namespace groundlock
