// The memory that a GroundMap takes, for those who must know it before they build one.
#pragma once

#include <algorithm>
#include <cstdint>

#include "groundlock/core/map/ground_map.h"

namespace groundlock {

constexpr int64_t MapBytes(int64_t blocks, bool has_deviation) {
  // A block's centre, and its entry in a hash table that is about half full.
  constexpr int64_t kIndexBytes = 50;
  constexpr int64_t kCells = GroundMap::kBlockSide * GroundMap::kBlockSide;
  return blocks * ((has_deviation ? 2 : 1) * kCells + kIndexBytes);
}

constexpr int64_t kLeastCacheBytes = 4 << 20;

// The most that its cache holds, where no budget says otherwise.
constexpr int64_t MapCacheBytes(int64_t covered_cells) {
  return std::clamp<int64_t>(covered_cells, kLeastCacheBytes, 256 << 20);
}

// The largest cache with which a map stays within 4 bytes a cell. A twentieth is for the heap.
constexpr int64_t LargestCacheBytes(int64_t covered_cells, int64_t map_bytes) {
  return std::max(covered_cells * 38 / 10 - map_bytes, MapCacheBytes(covered_cells));
}

}  // namespace groundlock
