#include "groundlock/core/tracking/tracker.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/tracking/hypotheses.h"
#include "groundlock/core/tracking/pose_filter.h"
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

// The window never grows past these; a track that is further off needs a new start.
constexpr double kMostHalfWidth = 60;  // metres
constexpr double kMostHalfYaw = Radians(45);

TrackState Predict(TrackState state, const Odometry& odometry) {
  for (Hypothesis& hypothesis : state.hypotheses)
    hypothesis.estimate = Advance(hypothesis.estimate, odometry);
  return state;
}

// Takes in every hypothesis to three sigma, and widens with each frame without a fix.
Query QueryFor(const TrackState& predicted, const TrackFrame& frame) {
  Query query{.options = frame.options};
  query.options.max_candidates = std::max(frame.options.max_candidates, 10);
  if (predicted.hypotheses.empty()) return query;

  const Pose centre = predicted.hypotheses.front().estimate.pose;
  const double growth = std::pow(1.5, std::clamp(predicted.frames_without_fix - 2, 0, 12));
  Window window{growth * query.window.x_m, growth * query.window.y_m,
                std::cbrt(growth) * query.window.yaw_rad};
  for (const auto& [estimate, weight] : predicted.hypotheses) {
    const auto reach = [&, &c = estimate.covariance](double offset, int axis) {
      return std::abs(offset) + 3 * std::sqrt(c[4 * axis]);
    };
    window = {std::max(window.x_m, reach(estimate.pose.x - centre.x, 0)),
              std::max(window.y_m, reach(estimate.pose.y - centre.y, 1)),
              std::max(window.yaw_rad, reach(WrapAngle(estimate.pose.yaw - centre.yaw), 2))};
  }
  // A start from a wide circle is searched whole, whatever its size.
  const bool first = predicted.frames_without_fix == 0;
  query.prior = centre;
  query.window = {std::min(window.x_m, first ? 1e7 : kMostHalfWidth),
                  std::min(window.y_m, first ? 1e7 : kMostHalfWidth),
                  std::min(window.yaw_rad, first ? std::numbers::pi : kMostHalfYaw)};
  return query;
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

absl::Status Validate(const Odometry& odometry) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.x", odometry.motion.x, -1e4, 1e4));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.y", odometry.motion.y, -1e4, 1e4));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("motion.yaw", odometry.motion.yaw, -100, 100));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("forward_sigma_m", odometry.forward_sigma_m.value_or(0), 0, 1e3));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("left_sigma_m", odometry.left_sigma_m.value_or(0), 0, 1e3));
  return CheckRange("yaw_sigma_rad", odometry.yaw_sigma_rad.value_or(0), 0, 4);
}

double EstimateWork(const GroundMap& map, const TrackState& state, const TrackFrame& frame) {
  if (frame.views.empty()) return 0;
  Query query = QueryFor(Predict(state, frame.odometry), frame);
  for (const View& view : frame.views) query.views.push_back({view.camera, {view.tiles.grid}});
  return EstimateWork(map, query);
}

absl::StatusOr<TrackUpdate> Track(const GroundMap& map, const TrackState& state,
                                  const TrackFrame& frame, const Checkpoint& checkpoint) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("state", Validate(state)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(frame.odometry)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(frame.options)));
  const TrackState predicted = Predict(state, frame.odometry);
  Query query = QueryFor(predicted, frame);
  query.views = frame.views;

  absl::StatusOr<Localization> found =
      Localization{FixStatus::kLowTexture, "the frame has no views"};
  const bool settled =
      state.frames_without_fix == 0 && !state.hypotheses.empty() &&
      PositionEllipse(state.hypotheses.front().estimate.covariance).major_m < kMostSigma / 4;
  if (!query.views.empty())
    found = Localize(map, query, checkpoint, settled ? Trust::kTrustPrior : Trust::kDoubtPrior);
  GROUNDLOCK_RETURN_IF_ERROR(found.status());
  const std::vector<Branch> branches = UpdateHypotheses(predicted, query.window, *found);
  return Conclude(predicted, branches, *std::move(found), frame.options.max_candidates);
}

}  // namespace groundlock
