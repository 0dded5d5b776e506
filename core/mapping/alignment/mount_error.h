// How a camera's true mount differs from the stated one, or the sigma of that.
#pragma once

namespace groundlock {

// The angles are about the axes of the camera's ground frame.
struct MountError {
  double yaw_rad = 0;  // a receiver's heading that is off throughout looks the same
  double pitch_rad = 0;
  double roll_rad = 0;
  double rise = 0;  // the logarithm of the true height over the stated one
};

}  // namespace groundlock
