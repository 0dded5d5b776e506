// `groundlock health` and `groundlock maps`.
#pragma once

#include "absl/status/status.h"
#include "groundlock/client/sdk/connection.h"

namespace groundlock {

struct HealthOptions {
  sdk::ConnectionOptions connection{.deadline = std::chrono::seconds(5)};
  double wait_s = 0;  // how long to keep trying a server that is still starting
};

absl::Status RunHealth(const HealthOptions& options);

struct MapsOptions {
  sdk::ConnectionOptions connection{.deadline = std::chrono::seconds(5)};
  bool json = false;
};

absl::Status RunMaps(const MapsOptions& options);

}  // namespace groundlock
