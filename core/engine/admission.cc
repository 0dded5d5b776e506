#include "groundlock/core/engine/admission.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/engine/limits.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::StatusOr<Pose> Admission::ToMap(const std::string& field, const GeoPose& pose,
                                      const std::string& instead) const {
  if (!map_.georeference) {
    return absl::FailedPreconditionError(field + " needs a georeferenced map, and " + name_ +
                                         " is in a local frame; give " + instead + " instead");
  }
  absl::StatusOr<Pose> placed = map_.georeference->ToMap(pose);
  GROUNDLOCK_RETURN_IF_ERROR(Within(field, placed.status()));
  return placed;
}

absl::Status Admission::Place(const GivenPrior& prior, Query& query) const {
  if (prior.on_map) {
    GROUNDLOCK_RETURN_IF_ERROR(Within("prior", Validate(*prior.on_map)));
    query.prior = prior.on_map;
  } else if (prior.on_earth) {
    const absl::StatusOr<Pose> placed = ToMap("geo_prior", *prior.on_earth, "prior");
    if (!placed.ok()) return placed.status();
    query.prior = *placed;
  } else if (!prior.whole_map) {
    return absl::InvalidArgumentError(
        "prior is left out; give prior or geo_prior, or whole_map to search without one");
  }
  query.window = prior.window;
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("window.x_m", query.window.x_m, 0, kMaxWindow));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("window.y_m", query.window.y_m, 0, kMaxWindow));
  return Within("window", Validate(query.window));
}

absl::Status Admission::Step(const Odometry& odometry, const std::optional<double>& time_s,
                             const std::optional<GivenGnss>& gnss, TrackFrame& frame) const {
  // The odometry comes first: a client that carries it over a failed frame learns that it is bad.
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(odometry)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("time_s", time_s.value_or(0)));
  frame.odometry = odometry;
  frame.time_s = time_s;
  if (!gnss) return absl::OkStatus();
  GnssFix& fix = frame.gnss.emplace();
  fix.sigma_m = gnss->sigma_m;
  if (const auto* point = std::get_if<Point>(&gnss->position)) {
    fix.position = *point;
  } else {
    const absl::StatusOr<Pose> placed =
        ToMap("gnss.on_earth", std::get<GeoPose>(gnss->position), "gnss.on_map");
    if (!placed.ok()) return placed.status();
    fix.position = {placed->x, placed->y};
  }
  return Within("gnss", Validate(fix));
}

absl::StatusOr<TrackState> Admission::Start(const GivenPrior& prior,
                                            const TrackFrame& frame) const {
  if (frame.gnss && !prior.is_pose() && !prior.whole_map) return StartTrackAnywhere();
  Query query;
  GROUNDLOCK_RETURN_IF_ERROR(Place(prior, query));
  if (!query.prior) return StartTrackAnywhere();
  return StartTrack(*query.prior, WindowOn(map_.map, *query.prior, query.window));
}

absl::Status CheckWork(double work_s, double max_work_s, const char* remedy) {
  if (work_s <= max_work_s) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("this request needs about %.2f s of one core, over the budget of %g s; %s",
                      work_s, max_work_s, remedy));
}

double MostWorkOfFrame(double max_work_s, double tiling_s, const std::optional<double>& timeout_s) {
  // The rest is for the queue, the wire and a slower core than the estimate assumes.
  constexpr double kShareOfTimeout = 1.0 / 3;
  return std::min(0.99 * max_work_s - tiling_s, kShareOfTimeout * timeout_s.value_or(INFINITY));
}

}  // namespace groundlock
