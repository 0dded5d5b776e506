#include "groundlock/core/search/map_style.h"

#include <algorithm>

namespace groundlock {
namespace {

// Maps from cameras, drones and aircraft have a speckle of 0.004
// to 0.018, and those from a vehicle's lidar about 0.05.
constexpr float kGrain = 0.02F;
constexpr float kSpeckle = 0.045F;
constexpr MapStyle kGrainy{
    {.reach = 1.5F, .smoothing = 0, .deviation_reach = 3.6F, .floor = 0.008F}, 15};
constexpr MapStyle kSpeckled{{.reach = 3, .smoothing = 0.9F, .deviation_reach = 8, .floor = 0.05F},
                             60};

}  // namespace

MapStyle StyleOf(const GroundMap& map, double cell_m) {
  // Merging cells averages their speckle.
  const auto speckle = static_cast<float>(map.speckle() * map.frame().resolution_m / cell_m);
  const float share = std::clamp((speckle - kGrain) / (kSpeckle - kGrain), 0.0F, 1.0F);
  const auto between = [&](float Band::*field) {
    return std::lerp(kGrainy.band.*field, kSpeckled.band.*field, share);
  };
  return {{between(&Band::reach), between(&Band::smoothing), between(&Band::deviation_reach),
           between(&Band::floor)},
          std::lerp(kGrainy.black, kSpeckled.black, share)};
}

}  // namespace groundlock
