// The server's life: load the maps, serve, reload on SIGHUP, and drain on SIGTERM or SIGINT.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/server/limits.h"
#include "groundlock/server/rpc/listener.h"
#include "groundlock/server/scheduling/job_queue.h"

namespace groundlock::server {

struct ServerOptions {
  std::vector<std::string> maps;  // each FILE or NAME=FILE
  MapReadOptions map_read;
  ListenOptions listen;
  std::string metrics_address = "127.0.0.1:9464";
  QueueOptions queue;
  Limits limits;
  double drain_s = 0.5;  // between saying NOT_SERVING and refusing calls
  double grace_s = 20;   // after that, for the calls in flight
};

// Returns once the server has stopped, or with why it cannot start. It takes over the signals, so
// call it before any thread is started.
absl::Status Serve(const ServerOptions& options);

}  // namespace groundlock::server
