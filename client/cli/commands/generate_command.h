// `groundlock generate`: a made-up road and two drives along it, as the files that a user has.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/simulation/road.h"

namespace groundlock {

struct GenerateOptions {
  std::string folder;
  RoadOptions road;
  int frames = 60;  // in each drive
  bool map_only = false;
  bool force = false;                        // replaces files that are already there
  bool recording = false;                    // adds survey.mcap and queries.mcap
  std::array<double, 2> hours = {11, 11.5};  // of the map and its survey, and of the queries
  bool bare = false;                         // no shadows and no parked cars
  std::vector<std::string> faults;           // each NAME or NAME=AMOUNT
  double speed_swing = 0;
};

// Writes map.tif, camera.yaml, survey.csv, queries.csv and images/.
absl::Status RunGenerate(const GenerateOptions& options);

}  // namespace groundlock
