#include "groundlock/client/engine/engine.h"

#include <tbb/task_arena.h>

#include <chrono>
#include <ctime>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "groundlock/core/engine/admission.h"
#include "groundlock/core/engine/view_intake.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::sdk {
namespace {

class Stopwatch {
 public:
  double Seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

MapInfo InfoOf(const LoadedMap& loaded, const std::string& name) {
  const GroundMap& map = loaded.map;
  const MapFrame& frame = map.frame();
  return {.id = {name, loaded.version},
          .crs = frame.crs,
          .resolution_m = frame.resolution_m,
          .west = frame.west,
          .south = frame.south(),
          .east = frame.east(),
          .north = frame.north,
          .covered_cells = map.covered_cells(),
          .memory_bytes = map.memory_bytes(),
          .has_deviation = map.has_deviation(),
          .georeferenced = loaded.georeference.has_value(),
          .loaded_unix_s = std::time(nullptr)};
}

GivenPrior Given(const Prior& prior, const Window& window) {
  GivenPrior given{.whole_map = std::holds_alternative<WholeMap>(prior), .window = window};
  if (const auto* pose = std::get_if<Pose>(&prior)) given.on_map = *pose;
  if (const auto* geo = std::get_if<GeoPose>(&prior)) given.on_earth = *geo;
  return given;
}

// Localize and Track name these fields alike.
template <typename Request>
absl::Status TakeViews(const Request& request, FrameIntake& intake, std::vector<View>& views) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckViewCount(request.views.size() + request.raw_views.size()));
  const auto field = [&views] { return absl::StrCat("views[", views.size() - 1, "]"); };
  for (const View& view : request.views) {
    views.push_back(view);
    GROUNDLOCK_RETURN_IF_ERROR(Within(field(), CheckTiled(view)));
  }
  for (const RawView& raw : request.raw_views) {
    views.push_back({.camera = raw.camera});
    GROUNDLOCK_RETURN_IF_ERROR(intake.Add({raw.frame, raw.mask, raw.grid}, field(), views));
  }
  return absl::OkStatus();
}

}  // namespace

struct Engine::Impl {
  Impl(LoadedMap map, const std::string& name, const EngineOptions& options)
      : loaded(std::move(map)),
        info(InfoOf(loaded, name)),
        max_work_s(options.max_work_s),
        arena(options.threads > 0 ? options.threads : int{tbb::task_arena::automatic}) {}

  absl::StatusOr<Answer> Localize(const LocalizeRequest& request) {
    const Stopwatch watch;
    Query query{.options = request.options};
    FrameIntake intake(tilers);
    GROUNDLOCK_RETURN_IF_ERROR(TakeViews(request, intake, query.views));
    if (query.views.empty()) return InvalidField("views count", 0, "at least 1");
    GROUNDLOCK_RETURN_IF_ERROR(admission.Place(Given(request.prior, request.window), query));
    GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(query.options)));
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckWork(intake.work_s() + EstimateWork(loaded.map, query), max_work_s, kNarrowTheSearch));
    GROUNDLOCK_RETURN_IF_ERROR(intake.Tile(query.views));
    const double tile_s = watch.Seconds();
    absl::StatusOr<Localization> found =
        arena.execute([&] { return groundlock::Localize(loaded.map, query); });
    if (!found.ok()) return found.status();
    return AnswerOf(*std::move(found), {.total = watch.Seconds(), .tile = tile_s});
  }

  absl::StatusOr<TrackAnswer> Track(const TrackStart& start, const TrackRequest& request,
                                    double timeout_s) {
    const Stopwatch watch;
    TrackFrame frame{.options = request.options};
    std::optional<GivenGnss> gnss;
    if (request.gnss) gnss = {request.gnss->position, request.gnss->sigma_m};
    GROUNDLOCK_RETURN_IF_ERROR(admission.Step(request.odometry, request.time_s, gnss, frame));
    if (start.state) GROUNDLOCK_RETURN_IF_ERROR(Within("state", Validate(*start.state)));
    const GivenPrior prior = Given(start.prior, start.window);
    const absl::StatusOr<TrackState> state =
        start.state ? *start.state : admission.Start(prior, frame);
    if (!state.ok()) return state.status();
    GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(frame.options)));
    FrameIntake intake(tilers);
    GROUNDLOCK_RETURN_IF_ERROR(TakeViews(request, intake, frame.views));
    if (start.state || !prior.is_pose()) {
      frame.most_work_s = MostWorkOfFrame(max_work_s, intake.work_s(), timeout_s);
    }
    GROUNDLOCK_RETURN_IF_ERROR(CheckWork(intake.work_s() + EstimateWork(loaded.map, *state, frame),
                                         max_work_s, kNarrowTheSearch));
    GROUNDLOCK_RETURN_IF_ERROR(intake.Tile(frame.views));
    const double tile_s = watch.Seconds();
    absl::StatusOr<TrackUpdate> update =
        arena.execute([&] { return groundlock::Track(loaded.map, *state, frame); });
    if (!update.ok()) return update.status();
    return TrackAnswer{
        AnswerOf(std::move(update->localization), {.total = watch.Seconds(), .tile = tile_s}),
        update->mode, std::move(update->state), std::move(update->measurement)};
  }

  // A pose far off the map may have no place on the Earth; it then goes without one.
  Answer AnswerOf(Localization found, const ServerTimes& times) const {
    Answer answer{.localization = std::move(found), .map = info.id, .times = times};
    if (!loaded.georeference) return answer;
    if (const std::optional<Estimate>& estimate = answer.localization.estimate) {
      if (const auto geo = loaded.georeference->ToEarth(estimate->pose); geo.ok()) {
        answer.geo_pose = *geo;
      }
    }
    for (const Candidate& candidate : answer.localization.candidates) {
      const absl::StatusOr<GeoPose> geo = loaded.georeference->ToEarth(candidate.pose);
      if (!geo.ok()) break;
      answer.candidate_geo_poses.push_back(*geo);
    }
    return answer;
  }

  const LoadedMap loaded;
  const MapInfo info;
  const double max_work_s;
  const Admission admission{loaded, info.id.name};
  TilerCache tilers;
  tbb::task_arena arena;
};

absl::StatusOr<Engine> Engine::Open(const std::string& map_path, const EngineOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("threads", options.threads, 0, 1024));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("max_work_s", options.max_work_s));
  absl::StatusOr<LoadedMap> map = LoadMap(map_path, {.threads = options.threads});
  if (!map.ok()) return map.status();
  return Engine(
      std::make_shared<Impl>(*std::move(map), std::filesystem::path(map_path).stem(), options));
}

const MapInfo& Engine::map() const { return impl_->info; }

absl::StatusOr<Answer> Engine::Localize(const LocalizeRequest& request) const {
  return impl_->Localize(request);
}

EngineTrack Engine::Track(const TrackStart& start, const CallOptions& call) const {
  const std::chrono::duration<double> timeout =
      call.deadline.value_or(ConnectionOptions().deadline);
  return {*this, start, timeout.count()};
}

absl::StatusOr<TrackAnswer> EngineTrack::Update(const TrackRequest& request) {
  Engine::Impl& engine = *engine_.impl_;
  absl::StatusOr<TrackAnswer> answer = engine.Track(start_, request, timeout_s_);
  if (answer.ok()) {
    start_.state = answer->state;
  } else if (auto coasted = engine.Track(start_, {request.odometry}, timeout_s_); coasted.ok()) {
    start_.state = std::move(coasted->state);
  }
  return answer;
}

}  // namespace groundlock::sdk
