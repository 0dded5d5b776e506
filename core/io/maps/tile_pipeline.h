// Decodes a map's tiles on several threads and hands them over in order. The threads are its own,
// not oneTBB's, since a thread's priority cannot be raised again once it is lowered.
#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/cell_window.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

struct DecodedTile {
  MapChunk chunk;
  int64_t covered_cells = 0;
  std::vector<size_t> hashes;  // of its place and of each layer
};

using TileReader = std::function<absl::StatusOr<DecodedTile>(const CellWindow&)>;

// Each of `readers` gets one thread, and `take` runs on the caller's. The first error, in the order
// of `tiles`, ends the work. With `background`, the threads yield to the process's others.
absl::Status ReadTilesInOrder(const std::vector<CellWindow>& tiles,
                              const std::vector<TileReader>& readers, bool background,
                              const std::function<absl::Status(const DecodedTile&)>& take);

}  // namespace groundlock
