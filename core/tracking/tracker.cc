#include "groundlock/core/tracking/tracker.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/tracking/hypotheses.h"
#include "groundlock/core/tracking/pose_filter.h"
#include "groundlock/core/tracking/track_window.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A track is lost after this many frames in a row that show road and contradict it, or when it
// is this uncertain.
constexpr int kMostMisses = 5;
constexpr double kLostSigma = 3;  // metres

// A fix needs this much of the weight near the likeliest hypothesis, and that to be this sharp.
constexpr double kLeastAgreement = 0.9;
constexpr double kMostSigma = 1;  // metres

TrackState Predict(TrackState state, const Odometry& odometry) {
  for (Hypothesis& hypothesis : state.hypotheses)
    hypothesis.estimate = Advance(hypothesis.estimate, odometry);
  return state;
}

// The likeliest hypothesis, with a covariance that takes in the others.
Estimate Summarize(const std::vector<Hypothesis>& hypotheses) {
  Hypothesis all = hypotheses.front();
  for (size_t i = 1; i < hypotheses.size(); ++i) all = Merge(all, hypotheses[i]);
  return About(all.estimate, hypotheses.front().estimate.pose);
}

TrackUpdate Conclude(const TrackState& predicted, const std::vector<Branch>& branches,
                     Localization found, int max_candidates) {
  TrackUpdate update{.localization = std::move(found)};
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
    if (Distance(pose, branches.front().hypothesis.estimate.pose) < kMostSigma)
      agreeing += confirmed;
    supported += confirmed;
  }
  double sigma = kLostSigma + 1;
  if (!branches.empty()) {
    const Estimate estimate = Summarize(update.state.hypotheses);
    answer.estimate = estimate;
    sigma = PositionEllipse(estimate.covariance).major_m;
  }

  if (agreeing >= kLeastAgreement && sigma <= kMostSigma) {
    update.mode = TrackMode::kTracking;
    if (answer.status != FixStatus::kFix)
      answer.reason = "odometry rules out the frame's other matches";
    answer.status = FixStatus::kFix;
    return update;
  }
  if (answer.status == FixStatus::kFix) {
    answer.status = FixStatus::kAmbiguous;
    answer.reason = "the frame's match and the track do not agree yet";
  }
  // A blank frame says nothing against the track, so it does not widen the search.
  const int misses =
      predicted.frames_without_fix + (answer.status == FixStatus::kLowTexture ? 0 : 1);
  update.state.frames_without_fix = supported >= kLeastAgreement ? 0 : std::min(misses, 1000000);
  const bool lost = sigma > kLostSigma || update.state.frames_without_fix >= kMostMisses;
  update.mode = lost ? TrackMode::kLost : TrackMode::kCoasting;
  return update;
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
  }
  return CheckRange("frames_without_fix", state.frames_without_fix, 0, 1e6);
}

double EstimateWork(const GroundMap& map, const TrackState& state, const TrackFrame& frame) {
  if (frame.views.empty()) return 0;
  return EstimateWork(map, QueryFor(map, Predict(state, frame.odometry), frame));
}

absl::StatusOr<TrackUpdate> Track(const GroundMap& map, const TrackState& state,
                                  const TrackFrame& frame, const Checkpoint& checkpoint) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("state", Validate(state)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(frame.odometry)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(frame.options)));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(frame.views));
  const TrackState predicted = Predict(state, frame.odometry);
  Query query = QueryFor(map, predicted, frame);
  query.views = frame.views;

  absl::StatusOr<Localization> found =
      Localization{FixStatus::kLowTexture, "the frame has no views"};
  // Even a settled track has the road around it searched: once odometry has slipped by the period
  // of the dashes, every frame finds a fair match just where it is expected.
  if (!query.views.empty()) found = Localize(map, query, checkpoint);
  GROUNDLOCK_RETURN_IF_ERROR(found.status());
  const std::vector<Branch> branches = UpdateHypotheses(predicted, query.window, *found);
  return Conclude(predicted, branches, *std::move(found), frame.options.max_candidates);
}

}  // namespace groundlock
