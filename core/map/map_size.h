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

// The most that its cache holds.
constexpr int64_t MapCacheBytes(int64_t covered_cells) {
  return std::clamp<int64_t>(covered_cells, 4 << 20, 256 << 20);
}

}  // namespace groundlock
