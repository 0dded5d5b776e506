// Serves /metrics over HTTP, from one thread that waits for no client. The server that comes with
// prometheus-cpp gives each connection a thread, so a few idle ones would block every scrape.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/process/sockets.h"

struct MHD_Daemon;

namespace groundlock::server {

// It serves until it goes.
using MetricsServer = std::shared_ptr<MHD_Daemon>;

// On the first of the port's addresses. `metrics` must outlive the result.
absl::StatusOr<MetricsServer> ServeMetrics(Metrics& metrics, Port port, int max_connections);

}  // namespace groundlock::server
