// Turns frames into ground tiles. A tile is the mean of all the pixels that it covers, so a near
// tile really gains from its many pixels. The footprints are worked out once, in Create: keep a
// Tiler for as long as the mount stays the same.
#pragma once

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/geometry/tiles.h"

namespace groundlock {

class Footprints;

// Immutable and thread-safe.
class Tiler {
 public:
  // Uses DefaultGrid(camera) unless given a grid. An error when the camera sees none of the tiles.
  static absl::StatusOr<Tiler> Create(const Camera& camera,
                                      const std::optional<TileGrid>& grid = std::nullopt);

  // The most memory that Create takes, worked out at once. It refuses what would need more: a
  // camera that stretches each of thousands of tiles over thousands of pixel rows.
  static int64_t MostBytes(const Intrinsics& intrinsics, const TileGrid& grid);

  // `mask` is mono8 and of the frame's size. A tile that touches one of its zeros is left out.
  absl::StatusOr<View> Tile(const ImageView& frame,
                            const std::optional<ImageView>& mask = std::nullopt) const;

  const Camera& camera() const { return camera_; }
  const TileGrid& grid() const { return grid_; }
  int64_t memory_bytes() const;

 private:
  Tiler() = default;

  Camera camera_;
  TileGrid grid_;
  std::shared_ptr<const Footprints> footprints_;
};

}  // namespace groundlock
