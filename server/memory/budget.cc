#include "groundlock/server/memory/budget.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/map/map_size.h"
#include "groundlock/server/memory/memory_pool.h"

namespace groundlock::server {
namespace {

// With less, ordinary searches would be refused.
constexpr int64_t kLeastForCalls = 160 * kMiB;

// The sixth that these leave is for what the heap keeps, and for what arrives between two sweeps.
constexpr double kRequestShare = 0.45;
constexpr double kArrivingShare = 0.22;
constexpr double kConnectionShare = 0.12;
constexpr double kTilerShare = 0.04;

}  // namespace

int64_t AvailableBytes(const std::filesystem::path& root) {
  int64_t least = int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> id_controllers_path =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (id_controllers_path.size() != 3) continue;
    const std::string& controllers = id_controllers_path[1];
    if (!controllers.empty() && !absl::StrContains(controllers, "memory")) continue;
    // A container may have its own group mounted as the top one, whatever its path.
    for (auto group = std::filesystem::path(id_controllers_path[2]).relative_path();;
         group = group.parent_path()) {
      // Past memory.high the kernel does not kill a process, but stalls it, which is as bad.
      for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
        std::ifstream file(root / "sys/fs/cgroup" / controllers / group / name);
        if (int64_t limit = 0; file >> limit && limit > 0) least = std::min(least, limit);
      }
      if (group.empty()) break;
    }
  }
  return least;
}

int64_t ResidentBytes() {
  int64_t total_pages = 0;
  int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> total_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

void TuneHeap(HeapUse use) {
  const bool keeps = use == HeapUse::kServing;
  mallopt(M_MMAP_THRESHOLD, keeps ? 32 << 20 : 256 << 10);
  mallopt(M_TRIM_THRESHOLD, keeps ? 64 << 20 : 256 << 10);
  // A small chunk in a fast bin keeps the free memory below it from the top of its heap. When
  // malloc_trim joins them, it trims neither.
  mallopt(M_MXFAST, 0);
}

std::vector<int64_t> BytesForCaches(int64_t room, const std::vector<MapFootprint>& maps) {
  int64_t largest = 0;
  double cells = 1;
  for (const MapFootprint& map : maps) {
    room -= map.bytes;
    largest = std::max(largest, map.bytes);
    cells += map.covered_cells;
  }
  const int64_t spare = room - largest;
  const int64_t for_all = std::min(spare / 3, spare - kLeastForCalls);
  std::vector<int64_t> caches;
  caches.reserve(maps.size());
  for (const MapFootprint& map : maps) {
    const int64_t share = map.covered_cells / cells * for_all;
    caches.push_back(
        std::clamp(share, kLeastCacheBytes, LargestCacheBytes(map.covered_cells, map.bytes)));
  }
  return caches;
}

int64_t BytesForCalls(int64_t budget, int64_t resident, int64_t largest_map) {
  const int64_t free = budget - resident;
  return std::max({free - largest_map, free / 2, kLeastForCalls});
}

Limits ShareOut(int64_t bytes, Limits limits) {
  limits.request_bytes = kRequestShare * bytes;
  // On a large machine, more messages at once would only wait for the queue to refuse them.
  limits.arriving_bytes = std::min<int64_t>(
      kArrivingShare * bytes, std::max(limits.arriving_bytes, 4 * limits.max_message_bytes));
  limits.max_connections = std::max<int>(kConnectionShare * bytes / kConnectionBytes, 1024);
  limits.tiler_cache_bytes = std::min<int64_t>(kTilerShare * bytes, limits.tiler_cache_bytes);
  // A message is held twice while it is parsed.
  const int64_t parsable = MemoryPool(limits.request_bytes).most_bytes() / 2;
  limits.max_message_bytes = std::min(limits.max_message_bytes, parsable / kMiB * kMiB);
  return limits;
}

}  // namespace groundlock::server
