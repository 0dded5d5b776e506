// The one figure from which the server's quotas follow, and what the system says of its memory.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "groundlock/server/limits.h"

namespace groundlock::server {

// A connection's buffers and TLS state, with one call.
constexpr int64_t kConnectionBytes = 64 << 10;

// The least of the machine's memory and the limits of the process's cgroup, v1 or v2, and of those
// above it. `root` is where /proc and /sys are.
int64_t AvailableBytes(const std::filesystem::path& root = "/");

int64_t ResidentBytes();

// A search allocates a few megabytes. By default glibc hands them back after each one, and then
// faulting them in again takes a third of the next search's time, so the heap is told to keep them.
// But each load of a map runs on new threads, whose heaps would each keep its buffers too, and
// malloc_trim leaves the top of a thread's heap alone. So while one runs, what is freed goes back.
enum class HeapUse { kServing, kLoading };
void TuneHeap(HeapUse use);

struct MapFootprint {
  int64_t covered_cells = 0;
  int64_t bytes = 0;  // without its cache
};

// The bound of each map's cache. They share, by their cells, a third of what `room` has beside the
// maps and a reload of the largest, or less where ordinary calls would go short.
std::vector<int64_t> BytesForCaches(int64_t room, const std::vector<MapFootprint>& maps);

// What is left of `budget` for calls, once the maps are loaded and room is kept to reload the
// largest.
int64_t BytesForCalls(int64_t budget, int64_t resident, int64_t largest_map);

// `limits` with its shares of `bytes`, and with no larger a message than those can hold.
Limits ShareOut(int64_t bytes, Limits limits);

}  // namespace groundlock::server
