// The server's life: load the maps, serve, reload on SIGHUP, and drain on SIGTERM or SIGINT.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/server/limits.h"
#include "groundlock/server/scheduling/job_queue.h"
#include "groundlock/server/tls/certificates.h"

namespace groundlock::server {

struct ServerOptions {
  std::vector<std::string> maps;  // each FILE or NAME=FILE
  MapReadOptions map_read;
  std::string address = "127.0.0.1:50051";
  std::string metrics_address = "127.0.0.1:9464";
  TlsFiles tls;
  QueueOptions queue;
  Limits limits;                 // before the memory budget is shared out
  int64_t memory_budget = 0;     // bytes
  int max_connection_age_s = 0;  // 0 for no limit
  double reload_stall_s = 20;    // a reload that makes no progress for this long has failed
  double drain_s = 0.5;          // between saying NOT_SERVING and refusing calls
  double grace_s = 20;           // after that, for the calls in flight
};

// Returns once the server has stopped, or with why it cannot start. Call CatchSignals first.
absl::Status Serve(const ServerOptions& options);

}  // namespace groundlock::server
