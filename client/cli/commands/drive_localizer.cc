#include "groundlock/client/cli/commands/drive_localizer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/cli/commands/prior_hints.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

sdk::Prior PriorOf(const Frame& frame, const RequestOptions& options) {
  if (!std::holds_alternative<std::monostate>(options.prior)) return options.prior;
  if (frame.prior) return *frame.prior;
  if (frame.geo_prior) return *frame.geo_prior;
  return {};
}

std::optional<double> ReceiverSigma(const Frame& frame, const RequestOptions& options) {
  constexpr double kPhoneSigma = 5;  // metres
  if (frame.prior_sigma_m) return std::clamp(*frame.prior_sigma_m, 1e-3, 1e4);
  return options.gnss ? std::optional(kPhoneSigma) : std::nullopt;
}

Window WindowOf(const Frame& frame, const RequestOptions& options) {
  Window window = options.window;
  const bool of_row = std::holds_alternative<std::monostate>(options.prior);
  if (of_row ? frame.prior_lacks_heading : options.prior_lacks_heading)
    window.yaw_rad = std::numbers::pi;
  if (of_row && !options.radius_is_given) window.prior_sigma_m = ReceiverSigma(frame, options);
  return window;
}

std::optional<sdk::Gnss> GnssOf(const Frame& frame, const RequestOptions& options) {
  const double sigma_m = ReceiverSigma(frame, options).value_or(0);
  if (options.gnss && frame.prior) return sdk::Gnss{Point{frame.prior->x, frame.prior->y}, sigma_m};
  if (options.gnss && frame.geo_prior) return sdk::Gnss{*frame.geo_prior, sigma_m};
  return std::nullopt;
}

absl::Status CheckPrior(const Frame& frame, const RequestOptions& options) {
  if (!std::holds_alternative<std::monostate>(PriorOf(frame, options))) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s has no prior; give --prior X,Y,YAW_DEG, --prior-gnss LAT,LON,HEADING_DEG or the columns "
      "prior_x, prior_y and prior_yaw_deg, or search the whole map with --no-prior",
      frame.name));
}

// The library would name its own fields, in radians.
absl::Status CheckFlags(const RequestOptions& options) {
  const SearchOptions& search = options.search;
  const double most_sigma = Degrees(0.1);
  for (const auto& [flag, value, least, most] :
       {std::tuple("--pitch-sigma", Degrees(search.pitch_sigma_rad), 0.0, most_sigma),
        {"--roll-sigma", Degrees(search.roll_sigma_rad), 0, most_sigma},
        {"--n0", search.score.n0.value_or(1), 1e-12, 1e12},
        {"--intrinsic-variance", search.score.intrinsic_variance.value_or(0), 0, 1e6},
        {"--tile-size", options.tile_m.value_or(kDefaultTileSize), 1e-3, 10}}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange(flag, value, least, most));
  }
  if (const auto* pose = std::get_if<Pose>(&options.prior)) {
    return CheckFinite("a number of --prior", pose->x + pose->y + pose->yaw);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Validate(const RequestOptions& options, const std::vector<Frame>& frames) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckFlags(options));
  GROUNDLOCK_RETURN_IF_ERROR(Within("window", Validate(options.window)));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(options.search));
  // A row without a prior fails alone, unless no row has one.
  const auto has_prior = [&](const Frame& frame) { return CheckPrior(frame, options).ok(); };
  if (std::ranges::any_of(frames, has_prior)) return absl::OkStatus();
  return CheckPrior(frames.front(), options);
}

absl::Status CheckTileCount(const RequestOptions& options, const Rig& rig, int max_tiles) {
  if (!options.tile_m) return absl::OkStatus();
  double tiles = 0;
  for (const Drive& drive : rig.drives()) {
    const Camera camera = drive.CameraOf(drive.frames().front());
    const absl::StatusOr<TileGrid> grid = DefaultGrid(camera, *options.tile_m);
    if (grid.ok()) tiles += grid->size();
    if (!grid.ok() && DefaultGrid(camera).ok()) tiles = INFINITY;
  }
  if (tiles <= max_tiles) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "--tile-size is %g m, which cuts the road in view into more than the %d tiles that the "
      "server takes; give a larger one, or leave it out to have one that suits the camera and the "
      "map",
      *options.tile_m, max_tiles));
}

DriveLocalizer::DriveLocalizer(SearchService service, RequestOptions options)
    : service_(std::move(service)), options_(options) {}

FrameResult DriveLocalizer::Localize(const Frame& frame, double elapsed_s,
                                     const absl::StatusOr<std::vector<Sight>>& sights) {
  absl::StatusOr<Views> views = Prepare(sights);
  const bool takes_prior = !track_;
  const absl::Status seen = views.status();
  FrameResult result;
  const auto start = std::chrono::steady_clock::now();
  if (options_.track) {
    result = OnTrack(frame, elapsed_s, std::move(views).value_or(Views{}));
  } else if (views.ok()) {
    result = Alone(frame, *std::move(views));
  }
  result.round_trip_s =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  result.name = frame.name;
  result.time_s = frame.time_s;
  if (takes_prior) ExplainMiss(frame, result);
  if (!seen.ok()) result.answer = seen;
  return result;
}

void DriveLocalizer::ExplainMiss(const Frame& frame, FrameResult& result) const {
  if (result.is_fix()) return;
  const std::string miss = DescribeMiss(PriorOf(frame, options_), service_.map);
  if (miss.empty()) return;
  const std::string reason = absl::StrCat(result.reason(), "; ", miss);
  if (result.answer.ok()) {
    result.answer->localization.reason = reason;
  } else {
    result.answer = absl::Status(result.answer.status().code(), reason);
  }
}

absl::Status DriveLocalizer::UpdateTiler(size_t index, const Camera& camera) {
  const bool known = index < tilers_.size();
  if (known && tilers_[index].camera() == camera) return absl::OkStatus();
  const double tile_m = known             ? tilers_[index].grid().tile_m
                        : options_.tile_m ? *options_.tile_m
                                          : TileSizeFor(camera, service_.map.resolution_m);
  const absl::StatusOr<TileGrid> grid = DefaultGrid(camera, tile_m);
  if (!grid.ok()) return grid.status();
  const absl::StatusOr<Tiler> tiler = Tiler::Create(camera, *grid);
  if (!tiler.ok()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the camera sees no whole tile of %g m; check its height and pitch, or give a smaller "
        "--tile-size",
        tile_m));
  }
  if (known) tilers_[index] = *tiler;
  if (!known) tilers_.push_back(*tiler);
  return absl::OkStatus();
}

absl::StatusOr<DriveLocalizer::Views> DriveLocalizer::Prepare(
    const absl::StatusOr<std::vector<Sight>>& sights) {
  if (!sights.ok()) return sights.status();
  Views views;
  for (size_t i = 0; i < sights->size(); ++i) {
    const auto& [camera, pixels] = (*sights)[i];
    GROUNDLOCK_RETURN_IF_ERROR(UpdateTiler(i, camera));
    if (options_.raw) {
      views.raw.push_back({camera, pixels.image.View(), pixels.MaskView(), tilers_[i].grid()});
      continue;
    }
    absl::StatusOr<View> view = tilers_[i].Tile(pixels.image.View(), pixels.MaskView());
    if (!view.ok()) return view.status();
    views.tiled.push_back(*std::move(view));
  }
  return views;
}

FrameResult DriveLocalizer::Alone(const Frame& frame, Views views) const {
  if (absl::Status prior = CheckPrior(frame, options_); !prior.ok()) return {.answer = prior};
  return {.answer = service_.localize({std::move(views.tiled), PriorOf(frame, options_),
                                       WindowOf(frame, options_), options_.search,
                                       std::move(views.raw)})};
}

FrameResult DriveLocalizer::OnTrack(const Frame& frame, double elapsed_s, Views views) {
  if (absl::Status prior = CheckPrior(frame, options_); !track_ && !prior.ok()) {
    return {.answer = prior};
  }
  // The first row's odometry leads up to its prior, and so plays no part.
  Odometry odometry{track_ ? frame.odometry.value_or(Pose{}) : Pose{}};
  if (!frame.odometry && (track_ || frame.time_s)) odometry.elapsed_s = track_ ? elapsed_s : 0;
  if (!track_) track_ = service_.track({PriorOf(frame, options_), WindowOf(frame, options_)}, {});
  absl::StatusOr<sdk::TrackAnswer> answer =
      track_({odometry, std::move(views.tiled), options_.search, std::move(views.raw), frame.time_s,
              GnssOf(frame, options_)});
  if (!answer.ok()) return {.answer = answer.status()};
  return {.answer = static_cast<const sdk::Answer&>(*answer),
          .mode = answer->mode,
          .cameras = answer->state.cameras,
          .measurement = std::move(answer->measurement)};
}

}  // namespace groundlock
