#include "groundlock/server/handling/view_reader.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/compact_tiles.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock::server {
namespace {

// Rough; the cost model corrects it.
constexpr double kSecondsToExpandATile = 1e-8;

absl::Status ReadTiles(const v1::Tiles& tiles, View& view) {
  // Before the values are copied.
  GROUNDLOCK_RETURN_IF_ERROR(Within("tiles", CheckGrid(FromProto(tiles.grid()))));
  view.tiles = FromProto(tiles);
  return Validate(view);
}

absl::Status ReadImage(const std::string& field, const v1::Image& wire, ImageView& image) {
  const absl::StatusOr<ImageView> read = FromProto(wire);
  if (read.ok()) image = *read;
  return Within(field, read.status());
}

absl::Status ReadFrame(const v1::Frame& frame, RawFrame& raw) {
  if (frame.has_grid()) raw.grid = FromProto(frame.grid());
  GROUNDLOCK_RETURN_IF_ERROR(ReadImage("frame.image", frame.image(), raw.image));
  return frame.has_mask() ? ReadImage("frame.mask", frame.mask(), raw.mask.emplace())
                          : absl::OkStatus();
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
    expansion_s_ += kSecondsToExpandATile * grid.size();
    return Within(field + ".camera", Validate(views.back().camera));
  }
  RawFrame raw;
  GROUNDLOCK_RETURN_IF_ERROR(Within(field, ReadFrame(view.frame(), raw)));
  return frames_.Add(raw, field, views);
}

absl::Status ViewReader::Read(const google::protobuf::RepeatedPtrField<v1::View>& wire,
                              std::vector<View>& views) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckViewCount(wire.size()));
  for (int i = 0; i < wire.size(); ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(Read(wire[i], absl::StrCat("views[", i, "]"), views));
  }
  return absl::OkStatus();
}

absl::Status ViewReader::Tile(std::vector<View>& views, const Checkpoint& checkpoint) const {
  for (const CompactView& compact : compact_) {
    absl::StatusOr<Tiles> tiles = Expand(*compact.tiles);
    GROUNDLOCK_RETURN_IF_ERROR(Within(compact.field + ".compact_tiles", tiles.status()));
    views[compact.index].tiles = *std::move(tiles);
    GROUNDLOCK_RETURN_IF_ERROR(Within(compact.field, Validate(views[compact.index])));
  }
  return frames_.Tile(views, checkpoint);
}

}  // namespace groundlock::server
