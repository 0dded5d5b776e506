// The road as a camera saw it: a grid of square tiles in the camera's ground frame.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"

namespace groundlock {

constexpr double kDefaultTileSize = 0.1;  // metres

// Tiles are row-major: the nearest row first, each row from left to right.
struct TileGrid {
  double tile_m = 0;
  double near_m = 0;  // the first row's near edge, ahead of the point under the camera
  int rows = 0;
  int cols = 0;
  double left_m = 0;  // the grid's centre line, left of the point under the camera

  int size() const { return rows * cols; }
  // Whole numbers give a tile's near left corner; add 0.5 to both for its centre.
  Point At(double row, double col) const {
    return {near_m + row * tile_m, left_m + (0.5 * cols - col) * tile_m};
  }
  bool operator==(const TileGrid&) const = default;
};

struct Tiles {
  TileGrid grid;
  std::vector<float> values;    // grey levels, 0 to 255
  std::vector<uint8_t> valid;   // 0 leaves a tile out; empty when all are valid
  std::vector<float> variance;  // sensor noise of each value; empty for N0 / pixels

  bool IsValid(int index) const { return valid.empty() || valid[index] != 0; }
};

// What one camera saw.
struct View {
  Camera camera;
  Tiles tiles;
};

absl::Status Validate(const TileGrid& grid);
absl::Status Validate(const Tiles& tiles);
absl::Status Validate(const View& view);

// The road that `camera` sees well: to where a 10 cm tile covers about a pixel, at most 20 m ahead
// and 5 m to each side; less for fine tiles under a low camera. An error when it sees no ground.
absl::StatusOr<TileGrid> DefaultGrid(const Camera& camera, double tile_m = kDefaultTileSize);

// The pixels that each tile covers, through the lens; 0 for a tile that does not project. With a
// pinhole and no roll this is the focal-plane area of Kunde et al., section II.
std::vector<float> TileAreas(const Camera& camera, const TileGrid& grid);

}  // namespace groundlock
