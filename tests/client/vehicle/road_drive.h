// Eight seconds on a generated road at 12 m/s, for a SimulatedVehicle and the real search.
#pragma once

#include <string>

#include "groundlock/client/engine/engine.h"
#include "groundlock/tests/client/vehicle/simulated_vehicle.h"

namespace groundlock::test {

struct RoadDrive {
  // Made on first use.
  static const RoadDrive& Get();

  SimulatedVehicle Vehicle() const {
    return {path, [this](int frame) { return std::vector{views.at(frame)}; }};
  }

  Path path;
  std::vector<View> views;  // of each frame
  Image first_frame;
  std::string map_file;  // in EPSG:32632
  std::string local_map_file;
  sdk::Engine engine;
};

}  // namespace groundlock::test
