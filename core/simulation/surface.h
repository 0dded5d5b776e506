// The picture of a generated road, straightened out: x runs along the road and y to the left of its
// centre line, in metres. It is kept at 2.5 cm, finer than any map made from it, and at every
// halving of that, so that a sample of any size costs the same.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

constexpr double kRoadWidth = 20;  // metres: three lanes, pavements and verges
constexpr double kLaneWidth = 3.5;
constexpr double kAisleWidth = 5.5;  // these two in a car park
constexpr double kBayWidth = 2.5;
constexpr double kTexelSize = 0.025;

// Grey levels. Rows run along the road, and columns from its right side to its left.
struct Texels {
  int rows = 0;
  int cols = 0;
  std::vector<uint8_t> grey;
};

// Immutable and thread-safe. The picture repeats along the road.
class Surface {
 public:
  // `finest` spans kRoadWidth at kTexelSize, and has a multiple of 32 rows.
  explicit Surface(Texels finest);

  // The mean grey level of a strip `width_m` wide, from `centre - reach` to `centre + reach`: the
  // shape that a pixel has on the ground.
  float Mean(const Point& centre, const Point& reach, double width_m) const;

  // After which the picture repeats.
  double length_m() const { return levels_[0].rows * kTexelSize; }

 private:
  std::array<Texels, 6> levels_;
};

}  // namespace groundlock
