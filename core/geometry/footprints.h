// Which pixels each ground tile covers, and their mean.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "groundlock/core/geometry/image.h"
#include "groundlock/core/geometry/tiles.h"

namespace groundlock {

// A tile's corners in the image, in order around it. NaN where a corner does not project.
using Quad = std::array<Point, 4>;

inline double Area(const Quad& q) {
  return std::abs((q[2].x - q[0].x) * (q[3].y - q[1].y) - (q[3].x - q[1].x) * (q[2].y - q[0].y)) /
         2;
}

// A grid's corners as the camera sees them. `placement` moves and turns the grid within the
// camera's ground frame, which lets a survey tile a frame straight onto the map's cells.
class ProjectedGrid {
 public:
  ProjectedGrid(const Camera& camera, const TileGrid& grid, const Pose& placement = {});

  Quad Corners(int row, int col) const {
    const Point* near = &corners_[row * stride_ + col];
    return {near[0], near[1], near[stride_ + 1], near[stride_]};
  }

 private:
  int stride_;
  std::vector<Point> corners_;
};

// Immutable and thread-safe. A tile is visible when all of it lies in the image.
class Footprints {
 public:
  Footprints(const Camera& camera, const TileGrid& grid, const Pose& placement = {});
  Footprints(const Intrinsics& intrinsics, const TileGrid& grid, const ProjectedGrid& projected);

  // It keeps a span for each pixel row of each visible tile. This counts them, or a few more,
  // without making any.
  static int64_t CountSpans(const Intrinsics& intrinsics, const TileGrid& grid,
                            const ProjectedGrid& projected);

  bool AnyVisible() const;
  int64_t memory_bytes() const;

  // An error unless `frame` and `mask` are sound and of the camera's size.
  absl::StatusOr<Tiles> Average(const ImageView& frame, const std::optional<ImageView>& mask) const;

 private:
  // The part of one pixel row that one tile covers. Pixel i spans [i, i + 1).
  struct Span {
    int32_t tile;
    float begin;
    float end;
    float weight;  // of each pixel; a tile's weights add up to 1
  };

  void AddSpans(int tile, const Quad& quad);
  void ApplyMask(const ImageView& mask, std::vector<uint8_t>& valid) const;

  int width_;
  int height_;
  TileGrid grid_;
  std::vector<uint8_t> visible_;
  std::vector<std::vector<Span>> spans_;  // by pixel row
};

}  // namespace groundlock
