// An axis-aligned rectangle on the map.
#pragma once

#include <algorithm>
#include <limits>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// Empty until it includes a point.
struct Box {
  double west = std::numeric_limits<double>::infinity();
  double east = -std::numeric_limits<double>::infinity();
  double south = std::numeric_limits<double>::infinity();
  double north = -std::numeric_limits<double>::infinity();

  static Box Around(const Point& p, double x, double y) {
    return {p.x - x, p.x + x, p.y - y, p.y + y};
  }

  void Include(const Point& p) { Include(Around(p, 0, 0)); }
  void Include(const Box& b) {
    *this = {std::min(west, b.west), std::max(east, b.east), std::min(south, b.south),
             std::max(north, b.north)};
  }
  Box Within(const Box& b) const {
    return {std::max(west, b.west), std::min(east, b.east), std::max(south, b.south),
            std::min(north, b.north)};
  }
  // Every sum of a point of this box and a point of `b`.
  Box Plus(const Box& b) const {
    return {west + b.west, east + b.east, south + b.south, north + b.north};
  }
  Box Grown(double margin) const { return Plus(Around({}, margin, margin)); }

  bool Contains(const Box& other) const {
    return other.west >= west && other.east <= east && other.south >= south && other.north <= north;
  }
  bool empty() const { return !(west <= east && south <= north); }
  double width() const { return east - west; }
  double height() const { return north - south; }
};

}  // namespace groundlock
