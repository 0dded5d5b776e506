#include "groundlock/core/engine/tiler_cache.h"

#include <algorithm>

namespace groundlock {

std::optional<Tiler> TilerCache::Find(const Camera& camera, const std::optional<TileGrid>& grid) {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.grid == grid && entry.tiler.camera() == camera;
  });
  if (found == entries_.end()) return std::nullopt;
  entries_.splice(entries_.begin(), entries_, found);
  return found->tiler;
}

absl::StatusOr<Tiler> TilerCache::FindOrCreate(const Camera& camera,
                                               const std::optional<TileGrid>& grid) {
  if (std::optional<Tiler> found = Find(camera, grid)) return *std::move(found);
  absl::StatusOr<Tiler> tiler = Tiler::Create(camera, grid);
  if (!tiler.ok() || tiler->memory_bytes() > max_bytes_) return tiler;

  const std::lock_guard lock(mutex_);
  entries_.push_front({grid, *tiler});
  bytes_ += tiler->memory_bytes();
  while (bytes_ > max_bytes_ || entries_.size() > kMaxTilers) {
    bytes_ -= entries_.back().tiler.memory_bytes();
    entries_.pop_back();
  }
  return tiler;
}

}  // namespace groundlock
