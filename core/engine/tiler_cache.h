// Keeps the tilers of the cameras that sent raw frames lately, since making a tiler takes several
// times as long as using one.
#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <optional>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/tiler.h"

namespace groundlock {

// Thread-safe. When it is full, the tiler that has gone unused the longest makes way.
class TilerCache {
 public:
  static constexpr size_t kMaxTilers = 128;

  explicit TilerCache(int64_t max_bytes = int64_t{64} << 20) : max_bytes_(max_bytes) {}

  // The arguments are those of Tiler::Create.
  std::optional<Tiler> Find(const Camera& camera, const std::optional<TileGrid>& grid);
  absl::StatusOr<Tiler> FindOrCreate(const Camera& camera, const std::optional<TileGrid>& grid);

 private:
  struct Entry {
    std::optional<TileGrid> grid;  // as it was asked for
    Tiler tiler;
  };

  const int64_t max_bytes_;
  std::mutex mutex_;
  std::list<Entry> entries_;  // the last used first
  int64_t bytes_ = 0;
};

}  // namespace groundlock
