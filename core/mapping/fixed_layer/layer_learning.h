// Learns what is fixed to a camera (core/geometry/fixed_layer.h) from a drive. It needs no poses.
//
// Along a line of the road's flow, every pixel sees the same road, sooner or later. So whatever
// differs along that line in most frames belongs to the camera, and what does not, such as a lane
// line, is left alone.
#pragma once

#include <string>

#include "groundlock/core/geometry/fixed_layer.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// Loads a few dozen of the `count` frames, which `camera` took in that order. A height of 0 stands
// for a mount that is unknown. The layer is empty where the drive shows under a dozen views.
absl::StatusOr<FixedLayer> LearnFixedLayer(const Camera& camera, size_t count,
                                           const ImageLoader& load);

// A line for the user, on a layer that is not empty.
std::string Describe(const FixedLayer& layer);

}  // namespace groundlock
