#include "groundlock/core/engine/view_intake.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/engine/limits.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Rough; a server's cost model corrects them.
constexpr double kSecondsToTileAByte = 0.5e-9;
constexpr double kSecondsToLayOutASpan = 1e-7;

// `intrinsics` takes the image's size if it has none.
absl::Status CheckImage(const std::string& field, const ImageView& image, Intrinsics& intrinsics) {
  const double pixels = static_cast<double>(image.width) * image.height;
  if (pixels > kMaxFramePixels) {
    return InvalidField(field + ".width * height", pixels,
                        absl::StrCat("at most ", kMaxFramePixels));
  }
  GROUNDLOCK_RETURN_IF_ERROR(Within(field, Validate(image)));
  if (intrinsics.width == 0) intrinsics.width = image.width;
  if (intrinsics.height == 0) intrinsics.height = image.height;
  if (intrinsics.width == image.width && intrinsics.height == image.height) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s size is %d x %d; it must be the camera's %d x %d", field, image.width,
                      image.height, intrinsics.width, intrinsics.height));
}

}  // namespace

absl::Status CheckViewCount(size_t count) {
  if (count <= kMaxViews) return absl::OkStatus();
  return InvalidField("views count", count, absl::StrCat("at most ", kMaxViews));
}

absl::Status CheckGrid(const TileGrid& grid) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(grid)));
  return CheckRange("grid.rows * cols", grid.size(), 1, kMaxTiles);
}

absl::Status CheckTiled(const View& view) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("tiles", CheckGrid(view.tiles.grid)));
  return Validate(view);
}

absl::Status FrameIntake::Add(const RawFrame& frame, const std::string& field,
                              std::vector<View>& views) {
  waiting_.push_back({frame, views.size() - 1, field});
  return Within(field, Check(frame, views.back()));
}

absl::Status FrameIntake::Check(const RawFrame& frame, View& view) {
  Intrinsics& intrinsics = view.camera.intrinsics;
  GROUNDLOCK_RETURN_IF_ERROR(CheckImage("frame.image", frame.image, intrinsics));
  if (frame.mask) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckImage("frame.mask", *frame.mask, intrinsics));
    if (frame.mask->encoding != Encoding::kMono8) {
      // By its number on the wire, which counts from 1.
      return InvalidField("frame.mask.encoding", 1 + static_cast<int>(frame.mask->encoding),
                          "ENCODING_MONO8");
    }
  }
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(view.camera)));
  if (intrinsics.cx == 0 && intrinsics.cy == 0) {
    return InvalidField("camera.intrinsics.cx", 0, "given with a frame, as must cy");
  }
  work_s_ += kSecondsToTileAByte * frame.image.data.size();

  if (const std::optional<Tiler> tiler = tilers_->Find(view.camera, frame.grid)) {
    view.tiles.grid = tiler->grid();
    return absl::OkStatus();
  }
  const absl::StatusOr<TileGrid> grid = frame.grid ? *frame.grid : DefaultGrid(view.camera);
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", grid.status()));
  GROUNDLOCK_RETURN_IF_ERROR(Within("frame", CheckGrid(*grid)));
  view.tiles.grid = *grid;
  work_s_ += kSecondsToLayOutASpan * (grid->size() + 0.5 * intrinsics.height * grid->cols);
  tiler_bytes_ = std::max(tiler_bytes_, Tiler::MostBytes(intrinsics, *grid));
  return absl::OkStatus();
}

absl::Status FrameIntake::Tile(std::vector<View>& views, const Checkpoint& checkpoint) const {
  for (const auto& [frame, index, field] : waiting_) {
    if (checkpoint && !checkpoint()) return absl::CancelledError("the tiling was cancelled");
    const absl::StatusOr<Tiler> tiler = tilers_->FindOrCreate(views[index].camera, frame.grid);
    GROUNDLOCK_RETURN_IF_ERROR(Within(field, tiler.status()));
    absl::StatusOr<View> view = tiler->Tile(frame.image, frame.mask);
    GROUNDLOCK_RETURN_IF_ERROR(Within(field, view.status()));
    views[index] = *std::move(view);
  }
  return absl::OkStatus();
}

}  // namespace groundlock
