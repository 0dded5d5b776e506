// The most that a request may hold, in a server and in a vehicle's own process alike. Each is well
// above real use, and is checked before anything large is allocated.
#pragma once

#include <cstdint>

namespace groundlock {

constexpr int kMaxViews = 16;
constexpr int kMaxTiles = 250'000;
constexpr int64_t kMaxFramePixels = 40'000'000;  // an 8K frame has 33 million
constexpr double kMaxWindow = 10'000;            // metres
constexpr double kDefaultMaxWork = 60;           // seconds of one core

}  // namespace groundlock
