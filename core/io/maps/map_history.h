// The votes and rivals that a map's file keeps for its next update. A map that is served does not
// load them.
#pragma once

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// Fills in a chunk's votes and rivals; it may leave the map's frame. Not thread-safe.
using HistoryReader = std::function<absl::Status(MapChunk& chunk)>;

// Empty for a file that has none, or that another tool has changed.
absl::StatusOr<HistoryReader> OpenMapHistory(const std::string& path);

}  // namespace groundlock
