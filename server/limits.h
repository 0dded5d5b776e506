// The most that the server takes. Each is well above real use, and is checked before anything
// large is allocated. groundlock/v1/localizer.proto explains them to clients.
#pragma once

#include <cstdint>

namespace groundlock::server {

constexpr int kMaxViews = 16;
constexpr int kMaxSections = 10'000;
constexpr int kMaxTiles = 250'000;
constexpr int64_t kMaxFramePixels = 40'000'000;  // an 8K frame has 33 million
constexpr double kMaxWindow = 10'000;            // metres

constexpr int64_t kMiB = int64_t{1} << 20;

// Those that depend on the machine.
struct Limits {
  // These have flags.
  int64_t max_message_bytes = 128 * kMiB;  // five colour 4K frames
  double max_work_s = 60;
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
