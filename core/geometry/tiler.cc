#include "groundlock/core/geometry/tiler.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A row of pixels is a line on the ground, which crosses at most rows + cols tiles, or twice that
// when a lens bends it. An 8K frame on 500 x 500 tiles has half of the most crossings.
int64_t MostSpans(const Intrinsics& intrinsics, const TileGrid& grid) {
  constexpr int64_t kMostCrossings = 4'000'000;
  return std::min(2 * int64_t{intrinsics.height} * (grid.rows + grid.cols), kMostCrossings) +
         3 * int64_t{grid.size()};
}

}  // namespace

int64_t Tiler::MostBytes(const Intrinsics& intrinsics, const TileGrid& grid) {
  constexpr int64_t kSpanBytes = 2 * 16;  // in lists that grow by doubling
  constexpr int64_t kLineBytes = 64;      // for each row of pixels, and for each corner of a tile
  return kSpanBytes * MostSpans(intrinsics, grid) +
         kLineBytes * (intrinsics.height + int64_t{grid.rows + 1} * (grid.cols + 1));
}

absl::StatusOr<Tiler> Tiler::Create(const Camera& camera, const std::optional<TileGrid>& grid) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(camera)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("camera.intrinsics.width", camera.intrinsics.width));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("camera.intrinsics.height", camera.intrinsics.height));
  const absl::StatusOr<TileGrid> chosen = grid ? *grid : DefaultGrid(camera);
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", chosen.status()));
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(*chosen)));

  const ProjectedGrid projected(camera, *chosen);
  const int64_t spans = Footprints::CountSpans(camera.intrinsics, *chosen, projected);
  if (const int64_t most = MostSpans(camera.intrinsics, *chosen); spans > most) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "grid has tiles that span %d pixel rows in all; it must be at most %d. Use fewer tiles, or "
        "a smaller frame",
        spans, most));
  }

  Tiler tiler;
  tiler.camera_ = camera;
  tiler.grid_ = *chosen;
  tiler.footprints_ = std::make_shared<Footprints>(camera.intrinsics, *chosen, projected);
  if (!tiler.footprints_->AnyVisible()) {
    return InvalidField("camera.mount.pitch_rad", camera.mount.pitch_rad,
                        "such that the camera sees the ground under at least one whole tile");
  }
  return tiler;
}

int64_t Tiler::memory_bytes() const { return footprints_->memory_bytes(); }

absl::StatusOr<View> Tiler::Tile(const ImageView& frame,
                                 const std::optional<ImageView>& mask) const {
  absl::StatusOr<Tiles> tiles = footprints_->Average(frame, mask);
  if (!tiles.ok()) return tiles.status();
  return View{camera_, *std::move(tiles)};
}

}  // namespace groundlock
