// A rolling shutter reads a frame's rows one after another, so a moving vehicle sees each from a
// different place. At 14 m/s, a readout of 30 ms puts the bottom row's road 0.4 m too near.
#pragma once

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/fixed_layer.h"

namespace groundlock {

// A vehicle's speeds in its own frame.
struct Twist {
  double forward_mps = 0;
  double left_mps = 0;
  double yaw_radps = 0;
};

// The steady twist that makes `motion` in `seconds`, which must not be 0.
Twist TwistOf(const Pose& motion, double seconds);

constexpr double kMaxReadout = 0.2;  // seconds

// The road as the frame would show it had all rows been read with the top one, whose time is the
// frame's. `readout_s` is from the top row to the bottom row, and negative for a sensor that is
// read upwards. The result is in grey, and masks what the frame missed. Remove a FixedLayer first.
absl::StatusOr<MaskedImage> UndoRollingShutter(const Camera& camera, double readout_s,
                                               const Twist& twist, const ImageView& frame,
                                               const std::optional<ImageView>& mask = std::nullopt);

}  // namespace groundlock
