// Paints what a road surface has on it: asphalt, repairs, markings, cracks and wear.
#pragma once

#include <cstdint>

#include "groundlock/core/simulation/surface.h"

namespace groundlock {

// At least `length_m` of worn town road.
Texels PaveRoad(uint64_t seed, double length_m);

// An aisle between two rows of bays, which only the asphalt's grain tells apart.
Texels PaveCarPark(uint64_t seed, double length_m);

// Unbroken lane lines on even grey.
Texels PaveLinesOnly();

}  // namespace groundlock
