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

// Those that depend on the machine, and so have flags.
struct Limits {
  int64_t max_message_bytes = int64_t{128} << 20;  // five colour 4K frames
  double max_work_s = 60;
  int max_streams = 1000;
  double stream_idle_s = 60;
};

}  // namespace groundlock::server
