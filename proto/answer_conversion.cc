#include "groundlock/proto/answer_conversion.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock {
namespace {

static_assert(v1::FIX_STATUS_OFF_MAP == 1 + static_cast<int>(FixStatus::kOffMap));
static_assert(v1::TRACK_MODE_LOST == 1 + static_cast<int>(TrackMode::kLost));

using Floats = google::protobuf::RepeatedField<float>;

Floats WriteFloats(const std::vector<float>& values) { return {values.begin(), values.end()}; }

// These two serve an Estimate and a Candidate alike.
template <typename Value, typename Wire>
void WriteEstimate(const Value& value, Wire& wire) {
  *wire.mutable_pose() = ToProto(value.pose);
  wire.mutable_covariance()->Add(value.covariance.begin(), value.covariance.end());
}

template <typename Wire, typename Value>
absl::Status ReadEstimate(const Wire& wire, Value& value) {
  if (wire.covariance_size() != std::ssize(value.covariance)) {
    return InvalidField("covariance count", wire.covariance_size(), "9");
  }
  value.pose = FromProto(wire.pose());
  std::copy(wire.covariance().begin(), wire.covariance().end(), value.covariance.begin());
  return absl::OkStatus();
}

v1::Explanation WriteExplanation(const Explanation& explanation) {
  v1::Explanation wire;
  for (const Explanation::PerView& view : explanation.views) {
    v1::Explanation::PerView& added = *wire.add_views();
    *added.mutable_grid() = ToProto(view.grid);
    *added.mutable_values() = WriteFloats(view.values);
    *added.mutable_weights() = WriteFloats(view.weights);
    *added.mutable_map_section() = WriteFloats(view.map_section);
    *added.mutable_discounted() = WriteFloats(view.discounted);
  }
  v1::Explanation::Surface& surface = *wire.mutable_surface();
  surface.set_north_west_x(explanation.surface.north_west.x);
  surface.set_north_west_y(explanation.surface.north_west.y);
  surface.set_step_m(explanation.surface.step_m);
  surface.set_cols(explanation.surface.cols);
  surface.set_rows(explanation.surface.rows);
  *surface.mutable_values() = WriteFloats(explanation.surface.values);
  return wire;
}

Explanation ReadExplanation(const v1::Explanation& wire) {
  const v1::Explanation::Surface& surface = wire.surface();
  Explanation explanation{
      .surface = {.north_west = {surface.north_west_x(), surface.north_west_y()},
                  .step_m = surface.step_m(),
                  .cols = surface.cols(),
                  .rows = surface.rows(),
                  .values = FromProto(surface.values())}};
  for (const v1::Explanation::PerView& view : wire.views()) {
    explanation.views.push_back({FromProto(view.grid()), FromProto(view.values()),
                                 FromProto(view.weights()), FromProto(view.map_section()),
                                 FromProto(view.discounted())});
  }
  return explanation;
}

FixStatus ReadStatus(v1::FixStatus status) {
  const bool known = status != v1::FIX_STATUS_UNSPECIFIED && v1::FixStatus_IsValid(status);
  return known ? static_cast<FixStatus>(status - 1) : FixStatus::kNoMatch;
}

}  // namespace

v1::NoiseModel ToProto(const NoiseModel& noise) {
  v1::NoiseModel wire;
  wire.set_n0(noise.n0);
  wire.set_intrinsic_variance(noise.intrinsic_variance);
  return wire;
}

NoiseModel FromProto(const v1::NoiseModel& noise) {
  return {noise.n0(), noise.intrinsic_variance()};
}

v1::Localization ToProto(const Localization& localization) {
  v1::Localization wire;
  wire.set_status(static_cast<v1::FixStatus>(static_cast<int>(localization.status) + 1));
  wire.set_reason(localization.reason);
  if (localization.estimate) WriteEstimate(*localization.estimate, *wire.mutable_estimate());
  for (const Candidate& candidate : localization.candidates) {
    v1::Candidate& added = *wire.add_candidates();
    WriteEstimate(candidate, added);
    added.set_score(candidate.score);
    added.set_probability(candidate.probability);
  }
  for (const ViewReport& view : localization.views) {
    v1::ViewReport& added = *wire.add_views();
    *added.mutable_noise() = ToProto(view.noise);
    added.set_pitch_correction_rad(view.pitch_correction_rad);
    added.set_roll_correction_rad(view.roll_correction_rad);
    added.set_height_correction_m(view.height_correction_m);
    added.set_focal_correction(view.focal_correction);
  }
  if (const std::optional<Covariance>& covariance = localization.map_covariance) {
    wire.mutable_map_covariance()->Add(covariance->begin(), covariance->end());
  }
  if (localization.protection) *wire.mutable_protection() = ToProto(*localization.protection);
  wire.set_available(localization.available);
  if (localization.explanation) {
    *wire.mutable_explanation() = WriteExplanation(*localization.explanation);
  }
  return wire;
}

absl::StatusOr<Localization> FromProto(const v1::Localization& localization) {
  Localization value{.status = ReadStatus(localization.status()), .reason = localization.reason()};
  if (localization.has_estimate()) {
    GROUNDLOCK_RETURN_IF_ERROR(ReadEstimate(localization.estimate(), value.estimate.emplace()));
  }
  for (const v1::Candidate& candidate : localization.candidates()) {
    value.candidates.push_back(
        {.score = candidate.score(), .probability = candidate.probability()});
    GROUNDLOCK_RETURN_IF_ERROR(ReadEstimate(candidate, value.candidates.back()));
  }
  for (const v1::ViewReport& view : localization.views()) {
    value.views.push_back({FromProto(view.noise()), view.pitch_correction_rad(),
                           view.roll_correction_rad(), view.height_correction_m(),
                           view.focal_correction()});
  }
  if (localization.map_covariance_size() == std::ssize(Covariance())) {
    std::ranges::copy(localization.map_covariance(), value.map_covariance.emplace().begin());
  }
  if (localization.has_protection()) value.protection = FromProto(localization.protection());
  value.available = localization.available();
  if (localization.has_explanation()) {
    value.explanation = ReadExplanation(localization.explanation());
  }
  return value;
}

v1::Timing ToProto(const StageTimes& times) {
  v1::Timing wire;
  wire.set_prepare_s(times.prepare);
  wire.set_search_s(times.search);
  wire.set_refine_s(times.refine);
  wire.set_assess_s(times.assess);
  return wire;
}

StageTimes FromProto(const v1::Timing& timing) {
  return {timing.prepare_s(), timing.search_s(), timing.refine_s(), timing.assess_s()};
}

v1::RankSectionsResponse ToProto(const SectionRanking& ranking) {
  v1::RankSectionsResponse wire;
  for (const RankedSection& section : ranking.sections) {
    v1::RankedSection& added = *wire.add_sections();
    added.set_index(section.index);
    added.set_score(section.score);
  }
  *wire.mutable_noise() = ToProto(ranking.noise);
  return wire;
}

SectionRanking FromProto(const v1::RankSectionsResponse& response) {
  SectionRanking ranking{.noise = FromProto(response.noise())};
  for (const v1::RankedSection& section : response.sections()) {
    ranking.sections.push_back({section.index(), section.score()});
  }
  return ranking;
}

v1::TrackMode ToProto(TrackMode mode) {
  return static_cast<v1::TrackMode>(static_cast<int>(mode) + 1);
}

TrackMode FromProto(v1::TrackMode mode) {
  const bool known = mode != v1::TRACK_MODE_UNSPECIFIED && v1::TrackMode_IsValid(mode);
  return known ? static_cast<TrackMode>(mode - 1) : TrackMode::kLost;
}

v1::TrackState ToProto(const TrackState& state) {
  v1::TrackState wire;
  for (const Hypothesis& hypothesis : state.hypotheses) {
    v1::TrackState::Hypothesis& added = *wire.add_hypotheses();
    WriteEstimate(hypothesis.estimate, *added.mutable_estimate());
    added.set_weight(hypothesis.weight);
    added.set_views_wanted(hypothesis.views_wanted);
    added.mutable_filters()->Add(hypothesis.filters.begin(), hypothesis.filters.end());
  }
  for (const CameraState& camera : state.cameras) {
    v1::TrackState::CameraState& added = *wire.add_cameras();
    added.set_pitch_correction_rad(camera.pitch_correction_rad);
    added.set_roll_correction_rad(camera.roll_correction_rad);
    added.set_height_correction_m(camera.height_correction_m);
    added.set_fixes(camera.fixes);
    added.set_fingerprint(camera.fingerprint);
    added.set_unchanged_m(camera.unchanged_m);
    added.set_focal_correction(camera.focal_correction);
    added.set_yaw_correction_rad(camera.yaw_correction_rad);
  }
  if (const std::optional<Velocity>& velocity = state.velocity) {
    v1::TrackState::Velocity& added = *wire.mutable_velocity();
    added.set_speed_mps(velocity->speed_mps);
    added.set_turn_rate_radps(velocity->turn_rate_radps);
    added.set_speed_sigma_mps(velocity->speed_sigma_mps);
    added.set_turn_rate_sigma_radps(velocity->turn_rate_sigma_radps);
    if (velocity->since_fix_s) added.set_since_fix_s(*velocity->since_fix_s);
  }
  wire.set_last_correlation(state.last_correlation);
  wire.set_frames_without_fix(state.frames_without_fix);
  if (state.time_s) wire.set_time_s(*state.time_s);
  if (state.since_view_m) wire.set_since_view_m(*state.since_view_m);
  if (state.since_fix_s) wire.set_since_fix_s(*state.since_fix_s);
  wire.set_since_fix_m(state.since_fix_m);
  return wire;
}

absl::StatusOr<TrackState> FromProto(const v1::TrackState& state) {
  TrackState value{.frames_without_fix = state.frames_without_fix(),
                   .last_correlation = state.last_correlation(),
                   .since_fix_m = state.since_fix_m()};
  if (state.has_time_s()) value.time_s = state.time_s();
  if (state.has_since_view_m()) value.since_view_m = state.since_view_m();
  if (state.has_since_fix_s()) value.since_fix_s = state.since_fix_s();
  for (const v1::TrackState::CameraState& camera : state.cameras()) {
    value.cameras.push_back({camera.pitch_correction_rad(), camera.roll_correction_rad(),
                             camera.height_correction_m(), camera.fixes(), camera.fingerprint(),
                             camera.unchanged_m(), camera.focal_correction(),
                             camera.yaw_correction_rad()});
  }
  if (state.has_velocity()) {
    const v1::TrackState::Velocity& velocity = state.velocity();
    value.velocity = {
        velocity.speed_mps(), velocity.turn_rate_radps(), velocity.speed_sigma_mps(),
        velocity.turn_rate_sigma_radps(),
        velocity.has_since_fix_s() ? std::optional(velocity.since_fix_s()) : std::nullopt};
  }
  for (const v1::TrackState::Hypothesis& hypothesis : state.hypotheses()) {
    const std::string field = absl::StrCat("hypotheses[", value.hypotheses.size(), "].estimate");
    value.hypotheses.push_back(
        {.weight = hypothesis.weight(),
         .views_wanted = hypothesis.views_wanted(),
         .filters = {hypothesis.filters().begin(), hypothesis.filters().end()}});
    GROUNDLOCK_RETURN_IF_ERROR(
        Within(field, ReadEstimate(hypothesis.estimate(), value.hypotheses.back().estimate)));
  }
  return value;
}

}  // namespace groundlock
