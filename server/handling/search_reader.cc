#include "groundlock/server/handling/search_reader.h"

#include "groundlock/core/engine/admission.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock::server {
namespace {

absl::Status ReadOptions(const v1::SearchOptions& wire, SearchOptions& options) {
  const absl::StatusOr<SearchOptions> read = FromProto(wire);
  if (read.ok()) options = *read;
  return Within("options", read.ok() ? Validate(options) : read.status());
}

template <typename Request>
GivenPrior ReadPrior(const Request& request) {
  GivenPrior prior{.whole_map = request.has_whole_map(), .window = FromProto(request.window())};
  if (request.has_prior()) prior.on_map = FromProto(request.prior());
  if (request.has_geo_prior()) prior.on_earth = FromProto(request.geo_prior());
  return prior;
}

absl::Status ReadGnss(const v1::Gnss& wire, GivenGnss& gnss) {
  gnss = {Point{wire.on_map().x(), wire.on_map().y()}, wire.sigma_m()};
  if (wire.has_on_earth()) gnss.position = FromProto(wire.on_earth());
  if (wire.has_on_earth() || wire.has_on_map()) return absl::OkStatus();
  return absl::InvalidArgumentError("gnss has no position; give on_map or on_earth");
}

absl::StatusOr<TrackState> ReadState(const v1::TrackState& wire) {
  absl::StatusOr<TrackState> state = FromProto(wire);
  GROUNDLOCK_RETURN_IF_ERROR(Within("state", state.ok() ? Validate(*state) : state.status()));
  return state;
}

}  // namespace

absl::Status ReadSearch(const v1::LocalizeRequest& request, const ServedMap& map, Query& query) {
  GROUNDLOCK_RETURN_IF_ERROR(Admission(map.loaded, map.name).Place(ReadPrior(request), query));
  return ReadOptions(request.options(), query.options);
}

absl::Status ReadStep(const v1::TrackRequest& request, const ServedMap& map,
                      std::optional<TrackState>& state, TrackFrame& frame) {
  const Admission admission(map.loaded, map.name);
  std::optional<GivenGnss> gnss;
  if (request.has_gnss()) GROUNDLOCK_RETURN_IF_ERROR(ReadGnss(request.gnss(), gnss.emplace()));
  const auto time_s = request.has_time_s() ? std::optional(request.time_s()) : std::nullopt;
  GROUNDLOCK_RETURN_IF_ERROR(admission.Step(FromProto(request.odometry()), time_s, gnss, frame));
  if (request.has_timeout_s()) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("timeout_s", request.timeout_s()));
  }
  if (!state || request.start_case() != v1::TrackRequest::START_NOT_SET) {
    absl::StatusOr<TrackState> start = request.has_state()
                                           ? ReadState(request.state())
                                           : admission.Start(ReadPrior(request), frame);
    if (!start.ok()) return start.status();
    state = *std::move(start);
  }
  return ReadOptions(request.options(), frame.options);
}

}  // namespace groundlock::server
