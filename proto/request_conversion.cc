#include "groundlock/proto/request_conversion.h"

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Each enum on the wire keeps 0 for "left out" and then has the core's values in their order.
static_assert(v1::LENS_FISHEYE == 1 + static_cast<int>(Lens::kFisheye));
static_assert(v1::ENCODING_BGR8 == 1 + static_cast<int>(Encoding::kBgr8));
static_assert(v1::METHOD_ENMI2D == 1 + static_cast<int>(Method::kEnmi2d));

template <typename Wire, typename Core>
Wire WriteEnum(Core value) {
  return static_cast<Wire>(static_cast<int>(value) + 1);
}

// Leaves `value` at its default when the field is left out.
template <typename Wire, typename Core>
absl::Status ReadEnum(std::string_view field, Wire wire, Core& value) {
  const google::protobuf::EnumDescriptor* type = google::protobuf::GetEnumDescriptor<Wire>();
  if (type->FindValueByNumber(wire) == nullptr) {
    return InvalidField(
        field, wire,
        "a known " + type->name() + ", 0 to " + std::to_string(type->value_count() - 1));
  }
  if (wire != 0) value = static_cast<Core>(wire - 1);
  return absl::OkStatus();
}

std::span<const uint8_t> Bytes(const std::string& bytes) {
  return {reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()};
}

std::vector<uint8_t> ReadBytes(const std::string& bytes) {
  return {Bytes(bytes).begin(), Bytes(bytes).end()};
}

}  // namespace

// Plain pointers make this a memmove, which protobuf's iterators do not.
std::vector<float> FromProto(const google::protobuf::RepeatedField<float>& values) {
  return {values.data(), values.data() + values.size()};
}

v1::Pose ToProto(const Pose& pose) {
  v1::Pose wire;
  wire.set_x(pose.x);
  wire.set_y(pose.y);
  wire.set_yaw(pose.yaw);
  return wire;
}

Pose FromProto(const v1::Pose& pose) { return {pose.x(), pose.y(), pose.yaw()}; }

v1::GeoPose ToProto(const GeoPose& pose) {
  v1::GeoPose wire;
  wire.set_latitude_deg(pose.latitude_deg);
  wire.set_longitude_deg(pose.longitude_deg);
  wire.set_heading_deg(pose.heading_deg);
  return wire;
}

GeoPose FromProto(const v1::GeoPose& pose) {
  return {pose.latitude_deg(), pose.longitude_deg(), pose.heading_deg()};
}

v1::Camera ToProto(const Camera& camera) {
  v1::Camera wire;
  const Intrinsics& intrinsics = camera.intrinsics;
  v1::Intrinsics& lens = *wire.mutable_intrinsics();
  lens.set_width(intrinsics.width);
  lens.set_height(intrinsics.height);
  lens.set_fx(intrinsics.fx);
  lens.set_fy(intrinsics.fy);
  lens.set_cx(intrinsics.cx);
  lens.set_cy(intrinsics.cy);
  lens.set_lens(WriteEnum<v1::Lens>(intrinsics.lens));
  lens.mutable_distortion()->Add(intrinsics.distortion.begin(), intrinsics.distortion.end());

  v1::Mount& mount = *wire.mutable_mount();
  mount.set_height_m(camera.mount.height_m);
  mount.set_pitch_rad(camera.mount.pitch_rad);
  mount.set_roll_rad(camera.mount.roll_rad);
  mount.set_forward_m(camera.mount.forward_m);
  mount.set_left_m(camera.mount.left_m);
  mount.set_yaw_rad(camera.mount.yaw_rad);
  return wire;
}

absl::StatusOr<Camera> FromProto(const v1::Camera& camera) {
  const v1::Intrinsics& lens = camera.intrinsics();
  const v1::Mount& mount = camera.mount();
  Camera value{{.width = lens.width(),
                .height = lens.height(),
                .fx = lens.fx(),
                .fy = lens.fy(),
                .cx = lens.cx(),
                .cy = lens.cy(),
                .distortion = {lens.distortion().begin(), lens.distortion().end()}},
               {.height_m = mount.height_m(),
                .pitch_rad = mount.pitch_rad(),
                .roll_rad = mount.roll_rad(),
                .forward_m = mount.forward_m(),
                .left_m = mount.left_m(),
                .yaw_rad = mount.yaw_rad()}};
  GROUNDLOCK_RETURN_IF_ERROR(ReadEnum("intrinsics.lens", lens.lens(), value.intrinsics.lens));
  return value;
}

v1::TileGrid ToProto(const TileGrid& grid) {
  v1::TileGrid wire;
  wire.set_tile_m(grid.tile_m);
  wire.set_near_m(grid.near_m);
  wire.set_rows(grid.rows);
  wire.set_cols(grid.cols);
  wire.set_left_m(grid.left_m);
  return wire;
}

TileGrid FromProto(const v1::TileGrid& grid) {
  return {grid.tile_m(), grid.near_m(), grid.rows(), grid.cols(), grid.left_m()};
}

v1::View ToProto(const View& view) {
  v1::View wire;
  *wire.mutable_camera() = ToProto(view.camera);
  v1::Tiles& tiles = *wire.mutable_tiles();
  *tiles.mutable_grid() = ToProto(view.tiles.grid);
  tiles.mutable_values()->Add(view.tiles.values.begin(), view.tiles.values.end());
  tiles.mutable_valid()->assign(view.tiles.valid.begin(), view.tiles.valid.end());
  tiles.mutable_variance()->Add(view.tiles.variance.begin(), view.tiles.variance.end());
  return wire;
}

Tiles FromProto(const v1::Tiles& tiles) {
  return {FromProto(tiles.grid()), FromProto(tiles.values()), ReadBytes(tiles.valid()),
          FromProto(tiles.variance())};
}

v1::Image ToProto(const ImageView& image) {
  v1::Image wire;
  wire.set_width(image.width);
  wire.set_height(image.height);
  wire.set_encoding(WriteEnum<v1::Encoding>(image.encoding));
  wire.set_stride(image.stride);
  wire.mutable_data()->assign(reinterpret_cast<const char*>(image.data.data()), image.data.size());
  return wire;
}

absl::StatusOr<ImageView> FromProto(const v1::Image& image) {
  ImageView value{.width = image.width(),
                  .height = image.height(),
                  .stride = image.stride(),
                  .data = Bytes(image.data())};
  GROUNDLOCK_RETURN_IF_ERROR(ReadEnum("encoding", image.encoding(), value.encoding));
  return value;
}

v1::Section ToProto(const Section& section) {
  v1::Section wire;
  wire.mutable_values()->Add(section.values.begin(), section.values.end());
  wire.mutable_valid()->assign(section.valid.begin(), section.valid.end());
  return wire;
}

Section FromProto(const v1::Section& section) {
  return {FromProto(section.values()), ReadBytes(section.valid())};
}

v1::Window ToProto(const Window& window) {
  v1::Window wire;
  wire.set_x_m(window.x_m);
  wire.set_y_m(window.y_m);
  wire.set_yaw_rad(window.yaw_rad);
  if (window.prior_sigma_m) wire.set_prior_sigma_m(*window.prior_sigma_m);
  return wire;
}

Window FromProto(const v1::Window& window) {
  Window value;
  if (window.has_x_m()) value.x_m = window.x_m();
  if (window.has_y_m()) value.y_m = window.y_m();
  if (window.has_yaw_rad()) value.yaw_rad = window.yaw_rad();
  if (window.has_prior_sigma_m()) value.prior_sigma_m = window.prior_sigma_m();
  return value;
}

v1::ErrorBounds ToProto(const ErrorBounds& bounds) {
  v1::ErrorBounds wire;
  wire.set_along_m(bounds.along_m);
  wire.set_across_m(bounds.across_m);
  wire.set_yaw_rad(bounds.yaw_rad);
  return wire;
}

ErrorBounds FromProto(const v1::ErrorBounds& bounds) {
  return {bounds.along_m(), bounds.across_m(), bounds.yaw_rad()};
}

v1::ScoreOptions ToProto(const ScoreOptions& options) {
  v1::ScoreOptions wire;
  wire.set_method(WriteEnum<v1::Method>(options.method));
  wire.set_normalize(options.normalize);
  if (options.bins) wire.set_bins(*options.bins);
  if (options.n0) wire.set_n0(*options.n0);
  if (options.intrinsic_variance) wire.set_intrinsic_variance(*options.intrinsic_variance);
  return wire;
}

absl::StatusOr<ScoreOptions> FromProto(const v1::ScoreOptions& options) {
  ScoreOptions value;
  GROUNDLOCK_RETURN_IF_ERROR(ReadEnum("method", options.method(), value.method));
  if (options.has_normalize()) value.normalize = options.normalize();
  if (options.has_bins()) value.bins = options.bins();
  if (options.has_n0()) value.n0 = options.n0();
  if (options.has_intrinsic_variance()) value.intrinsic_variance = options.intrinsic_variance();
  return value;
}

v1::SearchOptions ToProto(const SearchOptions& options) {
  v1::SearchOptions wire;
  *wire.mutable_score() = ToProto(options.score);
  wire.set_max_candidates(options.max_candidates);
  wire.set_exhaustive(options.exhaustive);
  wire.set_refine(options.refine);
  wire.set_pitch_sigma_rad(options.pitch_sigma_rad);
  wire.set_roll_sigma_rad(options.roll_sigma_rad);
  wire.set_explain(options.explain);
  wire.mutable_integrity()->set_risk(options.integrity.risk);
  *wire.mutable_integrity()->mutable_alert_limits() = ToProto(options.integrity.alert_limits);
  return wire;
}

absl::StatusOr<SearchOptions> FromProto(const v1::SearchOptions& options) {
  const absl::StatusOr<ScoreOptions> score = FromProto(options.score());
  GROUNDLOCK_RETURN_IF_ERROR(Within("score", score.status()));
  SearchOptions value{
      .score = *score, .exhaustive = options.exhaustive(), .explain = options.explain()};
  if (options.has_max_candidates()) value.max_candidates = options.max_candidates();
  if (options.has_refine()) value.refine = options.refine();
  if (options.has_pitch_sigma_rad()) value.pitch_sigma_rad = options.pitch_sigma_rad();
  if (options.has_roll_sigma_rad()) value.roll_sigma_rad = options.roll_sigma_rad();
  const v1::IntegrityOptions& integrity = options.integrity();
  if (integrity.has_risk()) value.integrity.risk = integrity.risk();
  if (integrity.has_alert_limits())
    value.integrity.alert_limits = FromProto(integrity.alert_limits());
  return value;
}

v1::Odometry ToProto(const Odometry& odometry) {
  v1::Odometry wire;
  *wire.mutable_motion() = ToProto(odometry.motion);
  if (odometry.forward_sigma_m) wire.set_forward_sigma_m(*odometry.forward_sigma_m);
  if (odometry.left_sigma_m) wire.set_left_sigma_m(*odometry.left_sigma_m);
  if (odometry.yaw_sigma_rad) wire.set_yaw_sigma_rad(*odometry.yaw_sigma_rad);
  if (odometry.elapsed_s) wire.set_elapsed_s(*odometry.elapsed_s);
  return wire;
}

Odometry FromProto(const v1::Odometry& odometry) {
  Odometry value{.motion = FromProto(odometry.motion())};
  if (odometry.has_forward_sigma_m()) value.forward_sigma_m = odometry.forward_sigma_m();
  if (odometry.has_left_sigma_m()) value.left_sigma_m = odometry.left_sigma_m();
  if (odometry.has_yaw_sigma_rad()) value.yaw_sigma_rad = odometry.yaw_sigma_rad();
  if (odometry.has_elapsed_s()) value.elapsed_s = odometry.elapsed_s();
  return value;
}

}  // namespace groundlock
