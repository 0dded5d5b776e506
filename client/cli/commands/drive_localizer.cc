#include "groundlock/client/cli/commands/drive_localizer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

sdk::Prior PriorOf(const Frame& frame, const RequestOptions& options) {
  if (!std::holds_alternative<std::monostate>(options.prior)) return options.prior;
  if (frame.prior) return *frame.prior;
  if (frame.geo_prior) return *frame.geo_prior;
  return {};
}

Window WindowOf(const Frame& frame, const RequestOptions& options) {
  Window window = options.window;
  if (frame.prior_lacks_heading && std::holds_alternative<std::monostate>(options.prior)) {
    window.yaw_rad = std::numbers::pi;
  }
  return window;
}

absl::Status CheckPrior(const Frame& frame, const RequestOptions& options) {
  if (!std::holds_alternative<std::monostate>(PriorOf(frame, options))) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s has no prior; give --prior X,Y,YAW_DEG, --prior-gnss LAT,LON,HEADING_DEG or the columns "
      "prior_x, prior_y and prior_yaw_deg, or search the whole map with --no-prior",
      frame.name));
}

absl::Status CheckOdometry(const std::vector<Frame>& frames) {
  for (size_t row = 1; row < frames.size(); ++row) {
    if (frames[row].odometry) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s, on line %d, has no odometry; --track needs the columns odom_forward_m, odom_left_m "
        "and odom_yaw_deg in every row after the first",
        frames[row].name, frames[row].line));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Validate(const RequestOptions& options, const std::vector<Frame>& frames) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("window", Validate(options.window)));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(options.search));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--tile-size", options.tile_m, 0.01, 10));
  if (options.track) GROUNDLOCK_RETURN_IF_ERROR(CheckOdometry(frames));
  // A row without a prior fails alone, unless it starts a track or no row has one.
  const auto has_prior = [&](const Frame& frame) { return CheckPrior(frame, options).ok(); };
  if (!options.track && std::ranges::any_of(frames, has_prior)) return absl::OkStatus();
  return CheckPrior(frames.front(), options);
}

DriveLocalizer::DriveLocalizer(sdk::Client client, RequestOptions options)
    : client_(std::move(client)), options_(options) {}

FrameResult DriveLocalizer::Localize(const Frame& frame, const Camera& camera,
                                     const absl::StatusOr<FramePixels>& pixels) {
  absl::StatusOr<Views> views = Prepare(camera, pixels);
  const absl::Status seen = views.status();
  FrameResult result;
  const auto start = std::chrono::steady_clock::now();
  if (options_.track) {
    result = OnTrack(frame, std::move(views).value_or(Views{}));
  } else if (views.ok()) {
    result = Alone(frame, *std::move(views));
  }
  result.round_trip_s =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  result.name = frame.name;
  result.time_s = frame.time_s;
  if (!seen.ok()) result.answer = seen;
  return result;
}

absl::StatusOr<DriveLocalizer::Views> DriveLocalizer::Prepare(
    const Camera& camera, const absl::StatusOr<FramePixels>& pixels) {
  if (!pixels.ok()) return pixels.status();
  if (!tiler_ || tiler_->camera() != camera) {
    const absl::StatusOr<TileGrid> grid = DefaultGrid(camera, options_.tile_m);
    if (!grid.ok()) return grid.status();
    absl::StatusOr<Tiler> tiler = Tiler::Create(camera, *grid);
    if (!tiler.ok()) return tiler.status();
    tiler_ = *std::move(tiler);
  }
  const Tiler& tiler = *tiler_;
  if (options_.raw) {
    return Views{.raw = {{camera, pixels->image.View(), pixels->MaskView(), tiler.grid()}}};
  }
  absl::StatusOr<View> view = tiler.Tile(pixels->image.View(), pixels->MaskView());
  if (!view.ok()) return view.status();
  return Views{.tiled = {*std::move(view)}};
}

FrameResult DriveLocalizer::Alone(const Frame& frame, Views views) const {
  if (absl::Status prior = CheckPrior(frame, options_); !prior.ok()) return {.answer = prior};
  return {.answer =
              client_.Localize({std::move(views.tiled), PriorOf(frame, options_),
                                WindowOf(frame, options_), options_.search, std::move(views.raw)})};
}

FrameResult DriveLocalizer::OnTrack(const Frame& frame, Views views) {
  // The first row's odometry leads up to its prior, and so plays no part.
  const Odometry odometry{track_ ? frame.odometry.value_or(Pose{}) : Pose{}};
  if (!track_) track_ = client_.Track({PriorOf(frame, options_), WindowOf(frame, options_)});
  absl::StatusOr<sdk::TrackAnswer> answer =
      track_->Update({odometry, std::move(views.tiled), options_.search, std::move(views.raw)});
  if (!answer.ok()) return {.answer = answer.status()};
  return {.answer = static_cast<const sdk::Answer&>(*answer), .mode = answer->mode};
}

}  // namespace groundlock
