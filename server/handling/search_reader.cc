#include "groundlock/server/handling/search_reader.h"

#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"
#include "groundlock/server/limits.h"

namespace groundlock::server {
namespace {

absl::Status ReadOptions(const v1::SearchOptions& wire, SearchOptions& options) {
  const absl::StatusOr<SearchOptions> read = FromProto(wire);
  if (read.ok()) options = *read;
  return Within("options", read.ok() ? Validate(options) : read.status());
}

absl::Status ReadWindow(const v1::Window& wire, Window& window) {
  window = FromProto(wire);
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("window.x_m", window.x_m, 0, kMaxWindow));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("window.y_m", window.y_m, 0, kMaxWindow));
  return Within("window", Validate(window));
}

absl::Status ReadGeoPose(const std::string& field, const v1::GeoPose& wire, const ServedMap& map,
                         const std::string& instead, Pose& pose) {
  if (!map.loaded.georeference) {
    return absl::FailedPreconditionError(field + " needs a georeferenced map, and " + map.name +
                                         " is in a local frame; give " + instead + " instead");
  }
  const absl::StatusOr<Pose> read = map.loaded.georeference->ToMap(FromProto(wire));
  if (read.ok()) pose = *read;
  return Within(field, read.status());
}

// Leaves `prior` empty for a search of the whole map.
template <typename Request>
absl::Status ReadPrior(const Request& request, const ServedMap& map, std::optional<Pose>& prior) {
  if (request.has_whole_map()) return absl::OkStatus();
  if (request.has_prior()) {
    prior = FromProto(request.prior());
    return Within("prior", Validate(*prior));
  }
  if (!request.has_geo_prior()) {
    return absl::InvalidArgumentError(
        "prior is left out; give prior or geo_prior, or whole_map to search without one");
  }
  return ReadGeoPose("geo_prior", request.geo_prior(), map, "prior", prior.emplace());
}

absl::Status ReadGnss(const v1::Gnss& wire, const ServedMap& map, GnssFix& fix) {
  Pose pose = FromProto(wire.on_map());
  if (wire.has_on_earth()) {
    GROUNDLOCK_RETURN_IF_ERROR(
        ReadGeoPose("gnss.on_earth", wire.on_earth(), map, "gnss.on_map", pose));
  } else if (!wire.has_on_map()) {
    return absl::InvalidArgumentError("gnss has no position; give on_map or on_earth");
  }
  fix = {{pose.x, pose.y}, wire.sigma_m()};
  return Within("gnss", Validate(fix));
}

absl::StatusOr<TrackState> ReadStart(const v1::TrackRequest& request, const ServedMap& map) {
  if (request.has_state()) {
    absl::StatusOr<TrackState> state = FromProto(request.state());
    GROUNDLOCK_RETURN_IF_ERROR(Within("state", state.ok() ? Validate(*state) : state.status()));
    return state;
  }
  if (request.has_gnss() && request.start_case() == v1::TrackRequest::START_NOT_SET)
    return StartTrackAnywhere();
  std::optional<Pose> prior;
  Window window;
  GROUNDLOCK_RETURN_IF_ERROR(ReadPrior(request, map, prior));
  GROUNDLOCK_RETURN_IF_ERROR(ReadWindow(request.window(), window));
  return prior ? StartTrack(*prior, WindowOn(map.loaded.map, *prior, window))
               : StartTrackAnywhere();
}

}  // namespace

absl::Status ReadSearch(const v1::LocalizeRequest& request, const ServedMap& map, Query& query) {
  GROUNDLOCK_RETURN_IF_ERROR(ReadPrior(request, map, query.prior));
  GROUNDLOCK_RETURN_IF_ERROR(ReadWindow(request.window(), query.window));
  return ReadOptions(request.options(), query.options);
}

absl::Status ReadStep(const v1::TrackRequest& request, const ServedMap& map,
                      std::optional<TrackState>& state, TrackFrame& frame) {
  // The odometry comes first: a client that carries it over a failed frame learns that it is bad.
  frame.odometry = FromProto(request.odometry());
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(frame.odometry)));
  if (request.has_timeout_s()) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("timeout_s", request.timeout_s()));
  }
  if (request.has_time_s()) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("time_s", request.time_s()));
    frame.time_s = request.time_s();
  }
  if (request.has_gnss())
    GROUNDLOCK_RETURN_IF_ERROR(ReadGnss(request.gnss(), map, frame.gnss.emplace()));
  if (!state || request.start_case() != v1::TrackRequest::START_NOT_SET) {
    absl::StatusOr<TrackState> start = ReadStart(request, map);
    if (!start.ok()) return start.status();
    state = *std::move(start);
  }
  return ReadOptions(request.options(), frame.options);
}

}  // namespace groundlock::server
