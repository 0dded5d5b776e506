#include "groundlock/core/mapping/survey_frame.h"

#include <algorithm>

namespace groundlock {
namespace {

// Distance is counted in strides of this many camera heights.
constexpr double kStride = 3;

void MeasureTravel(const std::vector<SurveyFrame>& frames, Sequence& sequence) {
  Pose mark = frames[sequence.frames.front()].pose;
  double at_mark = 0;
  double travelled = 0;
  for (const size_t index : sequence.frames) {
    const SurveyFrame& frame = frames[index];
    const double beyond = Distance(mark, frame.pose);
    travelled = std::max(travelled, at_mark + beyond);
    sequence.travelled_m.push_back(travelled);
    if (beyond > kStride * frame.camera.mount.height_m) {
      mark = frame.pose;
      at_mark = travelled;
    }
  }
}

}  // namespace

SurveyProgress PartOf(const SurveyProgress& progress, double from, double to) {
  return [=](double share) {
    if (progress) progress(std::lerp(from, to, share));
  };
}

std::vector<Sequence> SequencesOf(const std::vector<SurveyFrame>& frames) {
  std::vector<Sequence> sequences;
  for (size_t index = 0; index < frames.size(); ++index) {
    const SurveyFrame& frame = frames[index];
    const auto own = std::ranges::find_if(sequences, [&](const Sequence& sequence) {
      const SurveyFrame& last = frames[sequence.frames.back()];
      const double turn = WrapAngle(last.camera.mount.yaw_rad - frame.camera.mount.yaw_rad);
      return last.pass == frame.pass && std::abs(turn) < Radians(20);
    });
    (own != sequences.end() ? *own : sequences.emplace_back()).frames.push_back(index);
  }
  for (Sequence& sequence : sequences) MeasureTravel(frames, sequence);
  return sequences;
}

double QuantileOf(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace groundlock
