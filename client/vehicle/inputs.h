// What a vehicle's sensors give the live layer. All stamps are nanoseconds on one clock, and say
// when the sensor measured, not when its message came.
#pragma once

#include <memory>
#include <variant>
#include <vector>

#include "groundlock/client/sdk/requests.h"
#include "groundlock/core/io/recordings/stamp.h"

namespace groundlock::vehicle {

// What the cameras saw at one instant, each through its Tiler and always in the same order.
struct CameraFrame {
  CameraFrame() = default;
  CameraFrame(Stamp taken, std::vector<View> seen)
      : stamp(taken), views(std::make_shared<const std::vector<View>>(std::move(seen))) {}

  Stamp stamp = 0;
  std::shared_ptr<const std::vector<View>> views;  // shared with the black box
};

// The vehicle in its odom frame (REP 105): a pose that drifts, and does not jump.
struct OdometrySample {
  Stamp stamp = 0;
  Pose pose;
};

struct GnssSample {
  Stamp stamp = 0;
  sdk::Gnss fix;  // of the antenna
  Point antenna;  // in the vehicle frame
};

// Starts the track afresh, as RViz's "2D Pose Estimate" does. With a stamp that the odometry does
// not cover, such as 0, it is the pose of this moment.
struct InitialPose {
  Stamp stamp = 0;
  sdk::Prior prior;
  Window window;
};

using Input = std::variant<CameraFrame, OdometrySample, GnssSample, InitialPose>;

inline Stamp StampOf(const Input& input) {
  return std::visit([](const auto& stamped) { return stamped.stamp; }, input);
}

absl::Status Validate(const Input& input);

}  // namespace groundlock::vehicle
