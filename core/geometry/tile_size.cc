#include "groundlock/core/geometry/tile_size.h"

#include <algorithm>

#include "groundlock/core/geometry/tiles.h"

namespace groundlock {

double TileSizeFor(const Camera& camera, double map_resolution_m) {
  constexpr int kEnoughTiles = 4000;  // a car's camera has 10,000 to 18,000
  // Whole multiples of a cell spare the map a resampling.
  const double cell_m = std::max(map_resolution_m, 1e-3);
  const double scaled_m = kDefaultTileSize * camera.mount.height_m / kCarCameraHeight;
  double tile_m = kDefaultTileSize;
  for (int cells = static_cast<int>(0.999 * kDefaultTileSize / cell_m); cells >= 1; --cells) {
    const absl::StatusOr<TileGrid> grid = DefaultGrid(camera, tile_m);
    if (tile_m < scaled_m + cell_m / 2 && grid.ok() && grid->size() >= kEnoughTiles) break;
    tile_m = cells * cell_m;
  }
  return tile_m;
}

}  // namespace groundlock
