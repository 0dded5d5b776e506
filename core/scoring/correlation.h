// Cross-correlation of a stamp over a window of an image.
//
// Rows go through a Fourier transform and columns are summed directly. That takes a fifth of the
// multiply-adds of the double sum. The transform is a plain matrix product: at a few hundred points
// it is about as fast as an FFT, takes any length, and skips a turned footprint's empty corners.
#pragma once

#include "groundlock/core/scoring/raster.h"

namespace groundlock {

// Immutable and thread-safe.
class Correlator {
 public:
  // For images `length` cells wide, and windows of at most `most_cols` positions across.
  // For smooth stamps, `coarseness` leaves out all but that fraction, or a little more, of the
  // frequencies along a row. At 1 the sums are exact.
  Correlator(int length, int most_cols, int coarseness = 1);

  // Each row's spectrum: its real parts, then its imaginary parts. `raster` starts at column `left`
  // of the image, and must end inside it.
  Raster Transform(const Raster& raster, int left = 0) const;

  // Adds to each cell (x, y) of `sums` the stamp's dot product with the image when the stamp is
  // moved x columns right and its first row lies on row top + y. Both are spectra. All those rows
  // must lie inside the image, and `sums` must be a multiple of kMaxLanes wide.
  void Correlate(const Raster& stamp, const Raster& image, int top, Raster& sums) const;

 private:
  Raster forward_;  // a row for each column of the image
  Raster inverse_;  // a row for each column of a spectrum
};

// Adds a times b to `product`. Row k of b is its row `first_row` + k. The widths of b and `product`
// are multiples of kMaxLanes.
void AddProduct(const Raster& a, const Raster& b, int first_row, Raster& product);

}  // namespace groundlock
