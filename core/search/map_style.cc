#include "groundlock/core/search/map_style.h"

#include <algorithm>

namespace groundlock {
namespace {

// Maps from cameras and aircraft have a speckle of about 0.01, and those from a lidar 0.05.
constexpr float kGrain = 0.02F;
constexpr float kSpeckle = 0.045F;
constexpr MapStyle kGrainy{
    .band = {.reach = 1.5F, .smoothing = 0, .deviation_reach = 3.6F, .floor = 0.008F},
    .black = 15,
    .slope_smoothing = 0.9F,
    .cells_per_sample = 16};
constexpr MapStyle kSpeckled{
    .band = {.reach = 3, .smoothing = 0.52F, .deviation_reach = 13, .floor = 0.03F},
    .black = 80,
    .slope_smoothing = 1.4F,
    .cells_per_sample = 40};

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
          std::lerp(kGrainy.black, kSpeckled.black, share),
          std::lerp(kGrainy.slope_smoothing, kSpeckled.slope_smoothing, share),
          std::lerp(kGrainy.cells_per_sample, kSpeckled.cells_per_sample, share)};
}

}  // namespace groundlock
