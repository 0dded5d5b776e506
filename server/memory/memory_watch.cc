#include "groundlock/server/memory/memory_watch.h"

#include <malloc.h>

#include "groundlock/server/clock.h"
#include "groundlock/server/memory/budget.h"

namespace groundlock::server {
namespace {

// A fast link brings a megabyte a millisecond. Asking about a connection takes about a
// microsecond, so sweeps take a few hundredths of a core however many there are.
constexpr std::chrono::milliseconds kSweepInterval(5);
constexpr std::chrono::microseconds kIntervalPerConnection(30);

// Shares of the memory that is free at the start.
constexpr double kTrimAbove = 0.5;
constexpr double kCriticalAbove = 0.85;
constexpr int64_t kTrimStep = 16 * kMiB;

}  // namespace

std::jthread WatchMemory(int64_t budget, Intake& intake, MemoryPool& pool) {
  return std::jthread([budget, &intake, &pool](const std::stop_token& stop) {
    const int64_t base = ResidentBytes();
    const double free = std::max(budget - base, kTrimStep);
    int64_t trimmed_to = base;
    Clock::time_point trimmed_at;
    while (!stop.stop_requested()) {
      const int connections = intake.Sweep();
      int64_t resident = ResidentBytes();
      if (resident > base + kTrimAbove * free &&
          (resident > trimmed_to + kTrimStep || SecondsSince(trimmed_at) > 1)) {
        malloc_trim(0);
        trimmed_to = resident = ResidentBytes();
        trimmed_at = Clock::now();
      }
      pool.set_critical(resident > base + kCriticalAbove * free);
      std::this_thread::sleep_for(kSweepInterval + connections * kIntervalPerConnection);
    }
  });
}

}  // namespace groundlock::server
