// Paints what a road surface has on it: asphalt, repairs, markings, cracks and wear.
#pragma once

#include <cstdint>

#include "groundlock/core/simulation/surface.h"

namespace groundlock {

// At least `length_m` of worn town road. `repaved_m` is as in RoadOptions.
Texels PaveRoad(uint64_t seed, double length_m, double repaved_m = 0);

// An aisle between two rows of bays, which only the asphalt's grain tells apart.
Texels PaveCarPark(uint64_t seed, double length_m);

// Unbroken lane lines on even grey.
Texels PaveLinesOnly();

}  // namespace groundlock
