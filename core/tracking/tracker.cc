#include "groundlock/core/tracking/tracker.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/search/observation.h"
#include "groundlock/core/tracking/cameras.h"
#include "groundlock/core/tracking/hypotheses.h"
#include "groundlock/core/tracking/track_window.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// What a state may hold. No server takes more views.
constexpr int kMostCameras = 1024;
constexpr double kMostSpeed = 150;    // metres a second
constexpr double kMostTurnRate = 10;  // radians a second
constexpr double kMostSince = 1e6;    // seconds, metres or frames

// A clock that stands or runs backwards while the vehicle moves, or that leaps further than the
// motion makes likely, is not believed.
Step StepTo(const TrackFrame& frame, const TrackState& state, const TrackModel& model) {
  if (frame.odometry.elapsed_s) return {frame.odometry, *frame.odometry.elapsed_s};
  const double metres = std::hypot(frame.odometry.motion.x, frame.odometry.motion.y);
  const double usual_s = metres / model.usual_speed_mps;
  const double seconds = frame.time_s && state.time_s ? *frame.time_s - *state.time_s : -1;
  if (seconds < metres / kMostSpeed) return {frame.odometry, usual_s};
  return {frame.odometry, std::min(seconds, 100 * usual_s + model.wander_s)};
}

// The hypotheses before the frame's views are looked at.
Hypotheses Expect(const GroundMap& map, const TrackState& state, const TrackFrame& frame,
                  const Step& step, const TrackModel& model) {
  Hypotheses hypotheses = PredictHypotheses(state, step, model);
  if (frame.gnss) {
    // The receiver is off against the map by the map's own placement error too.
    const Point& position = frame.gnss->position;
    const double sigma_m = std::hypot(frame.gnss->sigma_m, map.PlacementAt(position).position_m);
    AddGnss({position, sigma_m}, !step.odometry.elapsed_s, model, hypotheses);
  }
  return hypotheses;
}

// A frozen view is made blank, which keeps its place among the others. Returns how many are.
size_t BlankFrozenViews(double moved_m, const TrackModel& model, std::vector<View>& views,
                        std::vector<CameraState>& cameras) {
  if (cameras.size() < views.size()) cameras.resize(views.size());
  size_t frozen = 0;
  for (size_t v = 0; v < views.size(); ++v) {
    if (!Watch(views[v].tiles, moved_m, model, cameras[v])) continue;
    std::ranges::fill(views[v].tiles.values, 0.0F);
    ++frozen;
  }
  return frozen;
}

TrackPrior PriorFrom(const Hypotheses& predicted, const TrackState& state, const Query& query,
                     const TrackModel& model) {
  // A run of misses may be a camera that was knocked, so every fourth looks at other mounts.
  TrackPrior prior{.mount_is_known = state.frames_without_fix % 4 != 2};
  for (size_t v = 0; v < query.views.size(); ++v) {
    const CameraState& camera = state.cameras[v];
    prior.corrections.push_back(
        CorrectionToApply(camera, query.views[v].camera.mount, query.options, model));
    // A camera that has had no part in a fix, being blank, does not hold the others up.
    prior.mount_is_known = prior.mount_is_known && (IsLearnt(camera) || camera.fixes == 0);
  }
  prior.mount_is_known = prior.mount_is_known && std::ranges::any_of(state.cameras, IsLearnt);
  // The window grows past its default as soon as any hypothesis may lie outside that.
  prior.is_precise =
      !predicted.empty() && std::max(query.window.x_m, query.window.y_m) <= Window().x_m;
  if (prior.is_precise && 1 - predicted.front().weight < model.astray_odds / 10)
    prior.last_correlation = state.last_correlation;
  return prior;
}

// Whether the map has road where the views look, should the vehicle be at the query's prior.
bool LooksAtMap(const GroundMap& map, const Query& query) {
  if (!query.prior) return true;
  const Point at = Transform(*query.prior, MeasureCoverage(map, query.views).anchor);
  const MapFrame& frame = map.frame();
  return map.Read(std::llround((at.x - frame.west) / frame.resolution_m),
                  std::llround((frame.north - at.y) / frame.resolution_m), 1, 1)
             .intensity[0] != kNoData;
}

// Puts the hypotheses in place of the frame's own candidates, and bounds their error.
void Describe(const Hypotheses& hypotheses, const SearchOptions& options, const TrackModel& model,
              Localization& answer) {
  answer.candidates.clear();
  answer.estimate.reset();
  answer.protection.reset();
  answer.available = false;
  if (hypotheses.empty()) return;
  std::vector<ErrorMode> usual;
  std::vector<ErrorMode> all;
  for (const Branch& branch : hypotheses) {
    const Estimate estimate = branch.belief.estimate(model);
    usual.push_back({estimate, branch.weight});
    branch.belief.AppendModes(branch.weight, all);
    if (std::ssize(answer.candidates) < options.max_candidates)
      answer.candidates.push_back(
          {estimate.pose, estimate.covariance, branch.score, branch.weight});
  }
  answer.estimate = SecondMoment(usual.front().estimate.pose, usual);
  Protect(all, options.integrity, answer);
}

// The rule for a fix, where the weight that this frame has not confirmed is unexplained. A frame
// that was no fix keeps its own status and reason.
void JudgeFrame(const Estimate& estimate, double confirmed, double cell_m, Localization& answer) {
  const std::string flaw = WhyNoFix(estimate, 1 - confirmed, cell_m);
  if (flaw.empty() && answer.status != FixStatus::kFix) {
    answer.status = FixStatus::kFix;
    answer.reason = "the frame fits where the track expects it";
  } else if (!flaw.empty() && answer.status == FixStatus::kFix) {
    answer.status = FixStatus::kAmbiguous;
    answer.reason = "the frame's match and the track do not agree yet: " + flaw;
  }
}

// What the track keeps of a frame that it took as a fix.
void LearnFromFix(const Query& query, const SearchResult& found, const Pose& fixed,
                  TrackState& state) {
  if (found.answer.status != FixStatus::kFix ||
      Distance(found.answer.candidates.front().pose, fixed) > 1)
    return;
  state.last_correlation = std::max(found.correlation, 0.0);
  for (size_t v = 0; v < query.views.size(); ++v) {
    // What was learnt before a run of misses may be what caused them.
    if (state.frames_without_fix >= 2)
      state.cameras[v].fixes = std::min(state.cameras[v].fixes, 1.0);
    Learn(found.answer.views[v], query.views[v].camera.mount, state.cameras[v]);
  }
}

// Searches the map for the frame's views, and takes what they show into `hypotheses` and `update`.
absl::Status See(const GroundMap& map, const TrackFrame& frame, const Step& step,
                 const Checkpoint& checkpoint, const TrackModel& model, Hypotheses& hypotheses,
                 TrackUpdate& update) {
  TrackState& state = update.state;
  Query query = QueryFor(map, hypotheses, state.frames_without_fix, frame, model);
  query.views = frame.views;
  const size_t frozen =
      BlankFrozenViews(SureDistance(step, model), model, query.views, state.cameras);
  absl::StatusOr<SearchResult> found =
      Search(map, query, PriorFrom(hypotheses, state, query, model), model.search, checkpoint);
  GROUNDLOCK_RETURN_IF_ERROR(found.status());
  if (frozen == query.views.size())
    found->answer.reason =
        "the camera is frozen: its picture has not changed while the vehicle moved";
  Localization& answer = update.localization = found->answer;

  if (!found->measurements.empty() && answer.status != FixStatus::kOffMap &&
      answer.status != FixStatus::kLowTexture) {
    const double novelty =
        std::min(1.0, state.since_view_m.value_or(model.new_view_m) / model.new_view_m);
    const Window window =
        query.prior ? query.window : Window{kMostSince, kMostSince, std::numbers::pi};
    AddFrame({*found, window, MeanMount(frame.views), novelty, frame.options.integrity.risk,
              !step.odometry.elapsed_s},
             model, hypotheses);
    if (!hypotheses.empty()) state.since_view_m = 0;
  }
  double confirmed = 0;
  for (const Branch& branch : hypotheses) confirmed += branch.confirmed;
  Describe(hypotheses, frame.options, model, answer);
  if (answer.estimate)
    JudgeFrame(*answer.estimate, confirmed, MeasureCoverage(map, query.views).cell_m, answer);

  state.last_correlation = 0;
  state.since_fix_s.reset();
  if (answer.status == FixStatus::kFix && answer.estimate) {
    LearnFromFix(query, *found, answer.estimate->pose, state);
    state.since_fix_s = state.since_fix_m = 0;
  }
  // A blank frame says nothing against the track. Off the map, the misses are slowly forgotten.
  int& misses = state.frames_without_fix;
  if (1 - confirmed <= kMostUnexplained) {
    misses = 0;
  } else if (answer.status != FixStatus::kLowTexture) {
    const bool missed = (misses >= model.most_misses && !frame.gnss) || LooksAtMap(map, query);
    misses = missed ? std::min(misses + 1, static_cast<int>(kMostSince))
                    : std::clamp(misses - 1, 0, model.most_misses - 1);
  }
  update.measurement = std::move(found->answer);
  update.measurement->explanation.reset();
  AddPlacementError(map, *update.measurement);
  return absl::OkStatus();
}

// A request without views keeps the last frame's fix while the vehicle stands, or for a moment.
void Coast(const Hypotheses& hypotheses, const TrackFrame& frame, const TrackModel& model,
           TrackUpdate& update) {
  const TrackState& state = update.state;
  const bool timed = frame.time_s || frame.odometry.elapsed_s;
  const bool stands = state.since_fix_m < model.frozen_m && !frame.odometry.elapsed_s;
  const bool fresh =
      state.since_fix_s && (stands || (timed && *state.since_fix_s <= model.fresh_s));
  Localization& answer = update.localization = {FixStatus::kLowTexture, "the frame has no views"};
  Describe(hypotheses, frame.options, model, answer);
  if (!fresh || !answer.estimate || !WhyNoFix(*answer.estimate, 0, kDefaultTileSize).empty())
    return;
  answer.status = FixStatus::kFix;
  answer.reason = "the request has no views, and the last frame's fix holds";
}

// The road has contradicted the track, so only a receiver can still bound its error.
void BoundByReceiver(const TrackFrame& frame, Localization& answer) {
  answer.available = false;
  if (!frame.gnss || !answer.estimate || !answer.protection) return answer.protection.reset();
  const auto& [position, sigma_m] = *frame.gnss;
  const ErrorMode receiver{
      {{position.x, position.y}, {sigma_m * sigma_m, 0, 0, 0, sigma_m * sigma_m}}, 1};
  const ErrorBounds levels =
      ProtectionLevels(answer.estimate->pose, {&receiver, 1}, frame.options.integrity.risk)
          .value_or(ErrorBounds{});
  answer.protection = {std::max(answer.protection->along_m, levels.along_m),
                       std::max(answer.protection->across_m, levels.across_m),
                       answer.protection->yaw_rad};
}

void Store(const Hypotheses& hypotheses, bool has_odometry, const TrackModel& model,
           TrackState& state) {
  state.hypotheses.clear();
  for (const Branch& branch : hypotheses)
    state.hypotheses.push_back(Pack(branch.belief, branch.weight));
  const PoseFilter filter = hypotheses.empty() ? PoseFilter::Start({}, has_odometry, model)
                                               : hypotheses.front().belief.nominal;
  for (CameraState& camera : state.cameras)
    camera.yaw_correction_rad = filter.mean[PoseFilter::kMountYaw];
  state.velocity.reset();
  if (has_odometry) return;
  const auto value = [&](int i, double most) { return std::clamp(filter.mean[i], -most, most); };
  const auto sigma = [&](int i, double most) {
    return std::min(most, std::sqrt(filter.covariance(i, i)));
  };
  state.velocity = {value(PoseFilter::kScale, kMostSpeed), value(PoseFilter::kBias, kMostTurnRate),
                    sigma(PoseFilter::kScale, kMostSpeed), sigma(PoseFilter::kBias, kMostTurnRate),
                    state.since_fix_s};
}

absl::Status ValidateVelocity(const Velocity& velocity) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("speed_mps", velocity.speed_mps, -kMostSpeed, kMostSpeed));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("turn_rate_radps", velocity.turn_rate_radps, -kMostTurnRate, kMostTurnRate));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("speed_sigma_mps", velocity.speed_sigma_mps, 0, kMostSpeed));
  return CheckRange("turn_rate_sigma_radps", velocity.turn_rate_sigma_radps, 0, kMostTurnRate);
}

}  // namespace

absl::StatusOr<TrackState> StartTrack(const Pose& prior, const Window& window) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("prior", Validate(prior)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("window", Validate(window)));
  // The window's edge is two sigma out.
  const auto variance = [](double half_width) {
    return std::max(half_width * half_width / 4, 1e-8);
  };
  const Covariance covariance{variance(window.x_m),    0, 0, 0, variance(window.y_m), 0, 0, 0,
                              variance(window.yaw_rad)};
  return TrackState{{{{prior, covariance}}}};
}

absl::Status Validate(const TrackState& state) {
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("hypotheses count", state.hypotheses.size(), 0, kMaxHypotheses));
  for (size_t i = 0; i < state.hypotheses.size(); ++i)
    GROUNDLOCK_RETURN_IF_ERROR(
        Within(absl::StrCat("hypotheses[", i, "]"), Validate(state.hypotheses[i])));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("cameras count", state.cameras.size(), 0, kMostCameras));
  for (size_t i = 0; i < state.cameras.size(); ++i)
    GROUNDLOCK_RETURN_IF_ERROR(
        Within(absl::StrCat("cameras[", i, "]"), Validate(state.cameras[i])));
  if (state.velocity)
    GROUNDLOCK_RETURN_IF_ERROR(Within("velocity", ValidateVelocity(*state.velocity)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("last_correlation", state.last_correlation, 0, 1));
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("time_s", state.time_s.value_or(0)));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("since_view_m", state.since_view_m.value_or(0), 0, kMostSince));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("since_fix_s", state.since_fix_s.value_or(0), 0, kMostSince));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("since_fix_m", state.since_fix_m, 0, kMostSince));
  return CheckRange("frames_without_fix", state.frames_without_fix, 0, kMostSince);
}

double EstimateWork(const GroundMap& map, const TrackState& state, const TrackFrame& frame) {
  if (frame.views.empty()) return 0;
  const TrackModel model;
  const Hypotheses expected = Expect(map, state, frame, StepTo(frame, state, model), model);
  return EstimateWork(map, QueryFor(map, expected, state.frames_without_fix, frame, model));
}

absl::StatusOr<TrackUpdate> Track(const GroundMap& map, const TrackState& state,
                                  const TrackFrame& frame, const Checkpoint& checkpoint,
                                  const TrackModel& model) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("state", Validate(state)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(frame.odometry)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(frame.options)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("time_s", frame.time_s.value_or(0)));
  if (frame.gnss) GROUNDLOCK_RETURN_IF_ERROR(Within("gnss", Validate(*frame.gnss)));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(frame.views));

  const Step step = StepTo(frame, state, model);
  Hypotheses hypotheses = Expect(map, state, frame, step, model);
  TrackUpdate update{.state = state};
  TrackState& next = update.state;
  const double metres = state.velocity && frame.odometry.elapsed_s
                            ? std::abs(state.velocity->speed_mps) * step.seconds
                            : std::hypot(frame.odometry.motion.x, frame.odometry.motion.y);
  const auto add = [](double more, double& sum) { sum = std::min(sum + more, kMostSince); };
  add(metres, next.since_fix_m);
  if (next.since_view_m) add(metres, *next.since_view_m);
  if (next.since_fix_s) add(step.seconds, *next.since_fix_s);
  next.time_s = frame.time_s;

  if (frame.views.empty()) {
    for (CameraState& camera : next.cameras) add(SureDistance(step, model), camera.unchanged_m);
    Coast(hypotheses, frame, model, update);
  } else {
    GROUNDLOCK_RETURN_IF_ERROR(See(map, frame, step, checkpoint, model, hypotheses, update));
  }
  Store(hypotheses, !frame.odometry.elapsed_s, model, next);

  Localization& answer = update.localization;
  const bool contradicted = next.frames_without_fix >= model.most_misses;
  if (contradicted) BoundByReceiver(frame, answer);
  if (answer.status == FixStatus::kFix) {
    update.mode = TrackMode::kTracking;
  } else if (answer.estimate && !contradicted &&
             PositionEllipse(answer.estimate->covariance).major_m <= model.lost_sigma_m) {
    update.mode = TrackMode::kCoasting;
  }
  AddPlacementError(map, answer);
  return update;
}

}  // namespace groundlock
