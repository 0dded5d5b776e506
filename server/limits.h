// The most that the server takes, beyond the engine's own limits. groundlock/v1/localizer.proto
// explains them to clients.
#pragma once

#include <cstdint>

#include "groundlock/core/engine/limits.h"

namespace groundlock::server {

constexpr int kMaxSections = 10'000;

constexpr int64_t kMiB = int64_t{1} << 20;

// Those that depend on the machine.
struct Limits {
  // These have flags.
  int64_t max_message_bytes = 128 * kMiB;  // five colour 4K frames
  double max_work_s = kDefaultMaxWork;
  int max_streams = 1000;
  double stream_idle_s = 60;

  // These are shares of the memory budget.
  int64_t arriving_bytes = 512 * kMiB;  // messages that gRPC has received a part of
  int64_t request_bytes = 1024 * kMiB;  // parsed requests, and the work on them
  int64_t tiler_cache_bytes = 64 * kMiB;
  int max_connections = 10'000;
};

// Which limit a request has passed. The scheduler counts its own refusals.
enum class Refusal {
  kOverBudget,
  kTooLarge,
  kTooManyStreams,
  kTooManyCalls,
  kTooManyConnections,
  kNoMemory,
};

}  // namespace groundlock::server
