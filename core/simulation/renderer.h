// Photographs a generated road. Each pixel is the mean of the surface that it covers, so frames
// have a real camera's blur with distance, and none of the map's cells.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/simulation/road.h"

namespace groundlock {

// 640 x 240 pixels, 71 degrees wide, with mild barrel distortion; 1.6 m up, facing forward.
Camera SimulatedCamera();

// Where the vehicle really is when a frame is taken.
struct Shot {
  Pose pose;
  double pitch_rad = 0;  // of the body on its suspension; for a front camera, added to its mount
  double roll_rad = 0;
  uint64_t seed = 0;  // of the sensor noise
  Pose readout;       // the vehicle's motion while a rolling shutter reads the rows, from the top
};

// How a frame differs from the map.
struct Conditions {
  double gain = 1;
  double gamma = 1;                       // above 1 darkens the middle greys
  double noise_sigma = 3;                 // grey levels; N0 is its square
  double glare = 0;                       // 1 blows out a patch of the road ahead
  std::optional<double> vehicle_ahead_m;  // from the camera to the back of a van
};

// Immutable and thread-safe.
class Renderer {
 public:
  // `camera` must be valid and have an image size.
  Renderer(Road road, Camera camera);

  // A mono8 frame.
  Image Render(const Shot& shot, const Conditions& conditions = {}) const;

 private:
  Road road_;
  Camera camera_;
  // Each pixel's direction as the camera's (forward, left, up); zero outside the lens's circle.
  std::vector<std::array<float, 3>> rays_;
};

}  // namespace groundlock
