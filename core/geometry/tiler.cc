#include "groundlock/core/geometry/tiler.h"

#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::StatusOr<Tiler> Tiler::Create(const Camera& camera, const std::optional<TileGrid>& grid) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(camera)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("camera.intrinsics.width", camera.intrinsics.width));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("camera.intrinsics.height", camera.intrinsics.height));
  const absl::StatusOr<TileGrid> chosen = grid ? *grid : DefaultGrid(camera);
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", chosen.status()));
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(*chosen)));

  Tiler tiler;
  tiler.camera_ = camera;
  tiler.grid_ = *chosen;
  tiler.footprints_ = std::make_shared<Footprints>(camera, *chosen);
  if (!tiler.footprints_->AnyVisible()) {
    return InvalidField("camera.mount.pitch_rad", camera.mount.pitch_rad,
                        "such that the camera sees the ground under at least one whole tile");
  }
  return tiler;
}

absl::StatusOr<View> Tiler::Tile(const ImageView& frame,
                                 const std::optional<ImageView>& mask) const {
  absl::StatusOr<Tiles> tiles = footprints_->Average(frame, mask);
  if (!tiles.ok()) return tiles.status();
  return View{camera_, *std::move(tiles)};
}

}  // namespace groundlock
