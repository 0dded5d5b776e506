// Where a raster's cells lie.
#pragma once

#include <array>

#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// From (column, row) to a CRS. Whole numbers are cell corners.
struct Affine {
  Point corner;  // of cell (0, 0)
  Steps cell;    // along a row, and down a column

  static Affine FromGdal(const std::array<double, 6>& g) {
    return {{g[0], g[3]}, {{g[1], g[4]}, {g[2], g[5]}}};
  }
  static Affine Of(const MapFrame& frame) {
    return {{frame.west, frame.north}, {{frame.resolution_m, 0}, {0, -frame.resolution_m}}};
  }

  std::array<double, 6> ToGdal() const {
    return {corner.x, cell.x.x, cell.y.x, corner.y, cell.x.y, cell.y.y};
  }
  Point At(double col, double row) const {
    const Point step = cell.Apply({col, row});
    return {corner.x + step.x, corner.y + step.y};
  }
};

}  // namespace groundlock
