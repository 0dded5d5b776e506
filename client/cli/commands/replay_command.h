// `groundlock replay`: runs a recording, or a vehicle's black box, through the live layer.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/options.h"
#include "groundlock/core/io/recordings/import/import_options.h"

namespace groundlock {

struct ReplayOptions {
  ImportOptions recording;  // its `pose_topic` is the receiver's
  std::string map_file;     // empty for a server
  sdk::ConnectionOptions connection;
  vehicle::Options layer;
  vehicle::InitialPose start;  // without a prior, the track starts from the receiver
  bool gnss = true;
  std::string mask;
  std::string fixed_layer;
  std::optional<double> tile_m;
  double rate_hz = 50;
  double delay_ms = 0;
  bool json = false;
  // Each of these is written only when it is named.
  std::string tum;
  std::string report;
};

absl::Status RunReplay(const ReplayOptions& options);

}  // namespace groundlock
