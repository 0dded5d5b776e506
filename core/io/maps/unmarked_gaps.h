// Finds the gaps of a raster that fills them with some value and does not say which.
#pragma once

#include <cmath>
#include <vector>

namespace groundlock {

struct DataRange {
  float least = -INFINITY;  // values beyond these two are gaps
  float most = INFINITY;
  std::vector<float> fills;

  bool Holds(float value) const { return value >= least && value <= most; }
};

// Takes the fills off both ends of `sorted`, a sample of a raster's values. A fill is a value that
// tools use as one, such as -9999, and that lies far from the bulk of the others.
DataRange RemoveFills(std::vector<float>& sorted);

// The side of a square of pure white that is too large to be paint.
constexpr int kCollarSide = 16;

// Sets to NaN each stretch of `white` that holds such a square. `cells` is row-major.
void ClearCollar(float white, int cols, std::vector<float>& cells);

}  // namespace groundlock
