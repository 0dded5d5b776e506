// What a list of positions says by itself: the direction of travel, and where a receiver lagged.
#pragma once

#include <optional>
#include <vector>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

// The direction of the chord from position `first` to `last`.
struct Course {
  size_t first = 0;
  size_t last = 0;
  double direction_rad = 0;
};

// The noise of the positions from one to the next: one sigma on each axis, in metres.
double JitterOf(const std::vector<Point>& positions);

// At each position, over a chord that is long beside the jitter. Nothing where the vehicle stands.
std::vector<std::optional<Course>> CoursesOf(const std::vector<Point>& positions);

// Fills in the missing `yaws` from the course. A vehicle that stands keeps its heading, and one
// whose course turns about on the spot is reversing. False when there is nothing to go by.
bool FillHeadings(const std::vector<Point>& positions, std::vector<std::optional<double>>& yaws);

// A receiver that is slower than the camera repeats its pose until it has a new one. This moves
// each repeat on, to where the vehicle was at its time, and returns how many there were. A vehicle
// that really stops slows down first, and is left alone.
int SpreadHeldPoses(const std::vector<double>& times, std::vector<Point>& positions,
                    std::vector<std::optional<double>>& yaws);

}  // namespace groundlock
