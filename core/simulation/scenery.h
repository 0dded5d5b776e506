// What stands on and beside a generated road, and so what changes between two visits: the shadows
// of trees and poles follow the sun, and other cars are parked.
#pragma once

#include <cstdint>
#include <vector>

#include "groundlock/core/simulation/surface.h"

namespace groundlock {

struct Visit {
  double hour = 12;      // solar time, from 7 to 17, on a summer's day at 48 degrees north
  double shade = 0.6;    // the share of the light that a shadow takes; 0 is an overcast day
  uint64_t parking = 1;  // chooses the parked cars; 0 for none
};

// A box, in the surface's coordinates.
struct ParkedCar {
  Point low;
  Point high;
  float grey = 0;
};
constexpr double kCarHeight = 1.4;

// Along both kerbs, or in the bays of a car park. Sorted along the road.
std::vector<ParkedCar> ParkCars(const Visit& visit, double length_m, bool car_park);

// Draws the cars as seen from above, and all shadows. `seed` chooses the trees and the poles, which
// stay from visit to visit. The road runs towards `heading_rad`.
void DrawScenery(uint64_t seed, const Visit& visit, const std::vector<ParkedCar>& cars,
                 double heading_rad, Texels& texels);

}  // namespace groundlock
