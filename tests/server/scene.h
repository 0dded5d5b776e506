// A short drive on a generated road, for tests that need frames which localize.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/simulation/drive.h"

namespace groundlock::test {

struct Scene {
  static constexpr int kFrames = 16;

  Road road;
  Camera camera;  // without distortion
  std::vector<DriveStep> steps;
  std::vector<Image> frames;
  std::vector<View> views;

  // Made on first use.
  static const Scene& Get();

  // The road's map; an empty `crs` makes it a local frame.
  GroundMap Map(const std::string& crs = "EPSG:32632") const;
};

}  // namespace groundlock::test
