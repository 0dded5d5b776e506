// Paints what a road surface has on it: asphalt, repairs, markings, cracks and wear.
#pragma once

#include <cstdint>

#include "groundlock/core/simulation/surface.h"

namespace groundlock {

// At least `length_m` of worn town road.
Surface PaveRoad(uint64_t seed, double length_m);

// Unbroken lane lines on even grey.
Surface PaveLinesOnly();

}  // namespace groundlock
