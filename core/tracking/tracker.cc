#include "groundlock/core/tracking/tracker.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/integrity/protection.h"
#include "groundlock/core/search/integrity.h"
#include "groundlock/core/tracking/cameras.h"
#include "groundlock/core/tracking/hypotheses.h"
#include "groundlock/core/tracking/pose_filter.h"
#include "groundlock/core/tracking/track_window.h"
#include "groundlock/core/tracking/velocity.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// No server takes more views.
constexpr int kMostCameras = 1024;

struct Prediction {
  TrackState state;
  Odometry odometry;  // as given, or as estimated
};

Prediction Predict(TrackState state, Odometry odometry) {
  if (odometry.elapsed_s) {
    if (!state.velocity) state.velocity = UnknownVelocity();
    odometry = Extrapolate(*odometry.elapsed_s, *state.velocity);
  } else {
    state.velocity.reset();
  }
  for (Hypothesis& hypothesis : state.hypotheses)
    hypothesis.estimate = Advance(hypothesis.estimate, odometry);
  return {std::move(state), odometry};
}

// A frozen view is made blank, which keeps its place among the others. Returns how many are.
size_t BlankFrozenViews(double moved_m, std::vector<View>& views,
                        std::vector<CameraState>& cameras) {
  if (cameras.size() < views.size()) cameras.resize(views.size());
  size_t frozen = 0;
  for (size_t v = 0; v < views.size(); ++v) {
    if (!Watch(views[v].tiles, moved_m, cameras[v])) continue;
    std::ranges::fill(views[v].tiles.values, 0.0F);
    ++frozen;
  }
  return frozen;
}

Foreknowledge Recall(const TrackState& predicted, const Query& query) {
  // Two misses in a row may be a camera that was knocked.
  Foreknowledge known{.mount_is_known = predicted.frames_without_fix < 2};
  for (size_t v = 0; v < query.views.size(); ++v) {
    const CameraState& camera = predicted.cameras[v];
    known.corrections.push_back(
        CorrectionToApply(camera, query.views[v].camera.mount, query.options));
    known.mount_is_known = known.mount_is_known && IsLearnt(camera);
  }
  // The window grows past its default as soon as any hypothesis may lie outside that.
  const bool settled = !predicted.hypotheses.empty() &&
                       predicted.hypotheses.front().weight > kSettledWeight &&
                       std::max(query.window.x_m, query.window.y_m) <= Window().x_m;
  if (settled) known.last_correlation = predicted.last_correlation;
  return known;
}

// The likeliest hypothesis, with a covariance that takes in the others.
Estimate Summarize(const std::vector<Hypothesis>& hypotheses) {
  Hypothesis all = hypotheses.front();
  for (size_t i = 1; i < hypotheses.size(); ++i) all = Merge(all, hypotheses[i]);
  return About(all.estimate, hypotheses.front().estimate.pose);
}

TrackUpdate Conclude(const TrackState& predicted, const std::vector<Branch>& branches,
                     Localization found, int max_candidates) {
  TrackUpdate update{.localization = std::move(found), .state = predicted};
  update.state.hypotheses.clear();
  update.state.frames_without_fix = 0;
  Localization& answer = update.localization;
  answer.candidates.clear();
  answer.estimate.reset();
  double agreeing = 0;
  double supported = 0;
  for (const auto& [hypothesis, confirmed, score] : branches) {
    const auto& [pose, covariance] = hypothesis.estimate;
    update.state.hypotheses.push_back(hypothesis);
    if (std::ssize(answer.candidates) < max_candidates) {
      answer.candidates.push_back({pose, covariance, score, hypothesis.weight});
    }
    if (Distance(pose, branches.front().hypothesis.estimate.pose) < kMostTrackSigma &&
        hypothesis.views_wanted == 0)
      agreeing += confirmed;
    supported += confirmed;
  }
  double sigma = kLostSigma + 1;
  if (!branches.empty()) {
    const Estimate estimate = Summarize(update.state.hypotheses);
    answer.estimate = estimate;
    sigma = PositionEllipse(estimate.covariance).major_m;
  }

  if (agreeing >= kLeastAgreement && sigma <= kMostTrackSigma) {
    update.mode = TrackMode::kTracking;
    if (answer.status != FixStatus::kFix)
      answer.reason = "odometry rules out the frame's other matches";
    answer.status = FixStatus::kFix;
    return update;
  }
  if (answer.status == FixStatus::kFix) {
    answer.status = FixStatus::kAmbiguous;
    answer.reason = sigma > kMostTrackSigma && agreeing >= kLeastAgreement
                        ? "the track does not know its place to a metre yet"
                        : "the frame's match and the track do not agree yet";
  }
  // A blank frame says nothing against the track, so it does not widen the search.
  const int misses =
      predicted.frames_without_fix + (answer.status == FixStatus::kLowTexture ? 0 : 1);
  update.state.frames_without_fix = supported >= kLeastAgreement ? 0 : std::min(misses, 1000000);
  const bool lost = sigma > kLostSigma || update.state.frames_without_fix >= kMostMisses;
  update.mode = lost ? TrackMode::kLost : TrackMode::kCoasting;
  return update;
}

// What the track keeps of a frame that it took as a fix. `alone` is that frame's own answer.
void LearnFromFix(const TrackState& predicted, const Query& query, const OnMap& alone,
                  TrackState& state) {
  const Estimate& fixed = state.hypotheses.front().estimate;
  if (state.velocity) {
    const Pose from =
        predicted.hypotheses.empty() ? fixed.pose : predicted.hypotheses.front().estimate.pose;
    CorrectVelocity(from, fixed, *state.velocity);
  }
  if (alone.answer.status != FixStatus::kFix ||
      Distance(alone.answer.candidates.front().pose, fixed.pose) > kMostTrackSigma) {
    return;
  }
  state.last_correlation = std::max(alone.correlation, 0.0);
  for (size_t v = 0; v < query.views.size(); ++v) {
    // What was learnt before a run of misses may be what caused them.
    if (predicted.frames_without_fix >= 2)
      state.cameras[v].fixes = std::min(state.cameras[v].fixes, 1.0);
    Learn(alone.answer.views[v], query.views[v].camera.mount, state.cameras[v]);
  }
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
  for (size_t i = 0; i < state.hypotheses.size(); ++i) {
    const std::string name = absl::StrCat("hypotheses[", i, "]");
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".estimate", Validate(state.hypotheses[i].estimate)));
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(name + ".weight", state.hypotheses[i].weight, 1e-12, 1 + 1e-6));
    GROUNDLOCK_RETURN_IF_ERROR(
        CheckRange(name + ".views_wanted", state.hypotheses[i].views_wanted, 0, 100));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("cameras count", state.cameras.size(), 0, kMostCameras));
  for (size_t i = 0; i < state.cameras.size(); ++i)
    GROUNDLOCK_RETURN_IF_ERROR(
        Within(absl::StrCat("cameras[", i, "]"), Validate(state.cameras[i])));
  if (state.velocity) GROUNDLOCK_RETURN_IF_ERROR(Within("velocity", Validate(*state.velocity)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("last_correlation", state.last_correlation, 0, 1));
  return CheckRange("frames_without_fix", state.frames_without_fix, 0, 1e6);
}

double EstimateWork(const GroundMap& map, const TrackState& state, const TrackFrame& frame) {
  if (frame.views.empty()) return 0;
  return EstimateWork(map, QueryFor(map, Predict(state, frame.odometry).state, frame));
}

absl::StatusOr<TrackUpdate> Track(const GroundMap& map, const TrackState& state,
                                  const TrackFrame& frame, const Checkpoint& checkpoint) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("state", Validate(state)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(frame.odometry)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(frame.options)));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(frame.views));
  auto [predicted, odometry] = Predict(state, frame.odometry);
  Query query = QueryFor(map, predicted, frame);
  query.views = frame.views;
  const size_t frozen = BlankFrozenViews(SureDistance(odometry), query.views, predicted.cameras);

  absl::StatusOr<OnMap> found = OnMap{{FixStatus::kLowTexture, "the frame has no views"}};
  if (!query.views.empty()) found = LocalizeOnMap(map, query, Recall(predicted, query), checkpoint);
  GROUNDLOCK_RETURN_IF_ERROR(found.status());
  if (frozen > 0 && frozen == query.views.size()) {
    found->answer.reason =
        "the camera is frozen: its picture has not changed while the vehicle moved";
  }

  const std::vector<Branch> branches = UpdateHypotheses(
      predicted, query.window, found->answer, std::hypot(odometry.motion.x, odometry.motion.y));
  TrackUpdate update = Conclude(predicted, branches, found->answer, frame.options.max_candidates);
  update.state.last_correlation = 0;
  if (update.mode == TrackMode::kTracking) LearnFromFix(predicted, query, *found, update.state);
  if (const std::optional<Estimate>& estimate = update.localization.estimate)
    Protect(std::array{ErrorMode{*estimate, 1}}, frame.options.integrity, update.localization);
  AddPlacementError(map, update.localization);
  if (!frame.views.empty()) {
    update.measurement = std::move(found->answer);
    update.measurement->explanation.reset();
    AddPlacementError(map, *update.measurement);
  }
  return update;
}

}  // namespace groundlock
