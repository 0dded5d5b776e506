#include "groundlock/server/handling/view_reader.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/compact_tiles.h"
#include "groundlock/proto/request_conversion.h"
#include "groundlock/server/limits.h"

namespace groundlock::server {
namespace {

// Rough; the cost model corrects them.
constexpr double kSecondsToTileAByte = 0.5e-9;
constexpr double kSecondsToLayOutASpan = 1e-7;
constexpr double kSecondsToExpandATile = 1e-8;

absl::Status CheckGrid(const TileGrid& grid) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(grid)));
  return CheckRange("grid.rows * cols", grid.size(), 1, kMaxTiles);
}

absl::Status ReadTiles(const v1::Tiles& tiles, View& view) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("tiles", CheckGrid(FromProto(tiles.grid()))));
  view.tiles = FromProto(tiles);
  return Validate(view);
}

// `intrinsics` takes the image's size if it has none.
absl::Status ReadImage(const std::string& field, const v1::Image& wire, Intrinsics& intrinsics,
                       ImageView& image) {
  const absl::StatusOr<ImageView> read = FromProto(wire);
  GROUNDLOCK_RETURN_IF_ERROR(Within(field, read.status()));
  image = *read;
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

absl::Status ViewReader::Read(const v1::View& view, const std::string& field,
                              std::vector<View>& views) {
  if (view.content_case() == v1::View::CONTENT_NOT_SET) {
    return absl::InvalidArgumentError(field + " has neither tiles nor a frame; it must have one");
  }
  absl::StatusOr<Camera> camera = FromProto(view.camera());
  GROUNDLOCK_RETURN_IF_ERROR(Within(field + ".camera", camera.status()));
  views.push_back({.camera = *std::move(camera)});
  if (view.has_tiles()) return Within(field, ReadTiles(view.tiles(), views.back()));
  if (view.has_compact_tiles()) {
    const TileGrid& grid = views.back().tiles.grid = FromProto(view.compact_tiles().grid());
    // Its errors name the same fields as they would for plain tiles, whichever form the SDK chose.
    GROUNDLOCK_RETURN_IF_ERROR(Within(field + ".tiles", CheckGrid(grid)));
    compact_.push_back({&view.compact_tiles(), views.size() - 1, field});
    work_s_ += kSecondsToExpandATile * grid.size();
    return Within(field + ".camera", Validate(views.back().camera));
  }
  frames_.push_back({.index = views.size() - 1, .field = field});
  return Within(field, ReadFrame(view.frame(), frames_.back(), views.back()));
}

absl::Status ViewReader::Read(const google::protobuf::RepeatedPtrField<v1::View>& wire,
                              std::vector<View>& views) {
  if (wire.size() > kMaxViews) {
    return InvalidField("views count", wire.size(), absl::StrCat("at most ", kMaxViews));
  }
  for (int i = 0; i < wire.size(); ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(Read(wire[i], absl::StrCat("views[", i, "]"), views));
  }
  return absl::OkStatus();
}

absl::Status ViewReader::ReadFrame(const v1::Frame& frame, RawFrame& raw, View& view) {
  Intrinsics& intrinsics = view.camera.intrinsics;
  GROUNDLOCK_RETURN_IF_ERROR(ReadImage("frame.image", frame.image(), intrinsics, raw.image));
  if (frame.has_mask()) {
    ImageView& mask = raw.mask.emplace();
    GROUNDLOCK_RETURN_IF_ERROR(ReadImage("frame.mask", frame.mask(), intrinsics, mask));
    if (mask.encoding != Encoding::kMono8) {
      return InvalidField("frame.mask.encoding", frame.mask().encoding(), "ENCODING_MONO8");
    }
  }
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(view.camera)));
  if (intrinsics.cx == 0 && intrinsics.cy == 0) {
    return InvalidField("camera.intrinsics.cx", 0, "given with a frame, as must cy");
  }
  if (frame.has_grid()) raw.grid = FromProto(frame.grid());
  work_s_ += kSecondsToTileAByte * raw.image.data.size();

  if (const std::optional<Tiler> tiler = tilers_->Find(view.camera, raw.grid)) {
    view.tiles.grid = tiler->grid();
    return absl::OkStatus();
  }
  const absl::StatusOr<TileGrid> grid = raw.grid ? *raw.grid : DefaultGrid(view.camera);
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", grid.status()));
  GROUNDLOCK_RETURN_IF_ERROR(Within("frame", CheckGrid(*grid)));
  view.tiles.grid = *grid;
  work_s_ += kSecondsToLayOutASpan * (grid->size() + 0.5 * intrinsics.height * grid->cols);
  tiler_bytes_ = std::max(tiler_bytes_, Tiler::MostBytes(intrinsics, *grid));
  return absl::OkStatus();
}

absl::Status ViewReader::Tile(std::vector<View>& views, const Checkpoint& checkpoint) const {
  for (const CompactView& compact : compact_) {
    absl::StatusOr<Tiles> tiles = Expand(*compact.tiles);
    GROUNDLOCK_RETURN_IF_ERROR(Within(compact.field + ".compact_tiles", tiles.status()));
    views[compact.index].tiles = *std::move(tiles);
    GROUNDLOCK_RETURN_IF_ERROR(Within(compact.field, Validate(views[compact.index])));
  }
  for (const RawFrame& raw : frames_) {
    if (!checkpoint()) return absl::CancelledError("the tiling was cancelled");
    const absl::StatusOr<Tiler> tiler = tilers_->FindOrCreate(views[raw.index].camera, raw.grid);
    GROUNDLOCK_RETURN_IF_ERROR(Within(raw.field, tiler.status()));
    absl::StatusOr<View> view = tiler->Tile(raw.image, raw.mask);
    GROUNDLOCK_RETURN_IF_ERROR(Within(raw.field, view.status()));
    views[raw.index] = *std::move(view);
  }
  return absl::OkStatus();
}

}  // namespace groundlock::server
