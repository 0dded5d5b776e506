// What became of one row of a drive.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"

namespace groundlock {

struct FrameResult {
  std::string name;  // the image as the CSV spells it
  std::optional<double> time_s;
  absl::StatusOr<sdk::Answer> answer;
  std::optional<TrackMode> mode;  // on a track
  double round_trip_s = 0;
  std::optional<Pose> truth;                // added once the answer is in
  std::vector<CameraState> cameras;         // what a track has learnt so far
  std::optional<Localization> measurement;  // on a track, what the frame alone says

  // Null when the row got no answer, or an answer without a pose.
  const Estimate* estimate() const {
    return answer.ok() && answer->localization.estimate ? &*answer->localization.estimate : nullptr;
  }
  bool is_fix() const { return answer.ok() && answer->localization.status == FixStatus::kFix; }
  bool is_available() const { return answer.ok() && answer->localization.available; }
  std::optional<ErrorBounds> protection() const {
    return answer.ok() ? answer->localization.protection : std::nullopt;
  }
  // The answer's status, or "error".
  std::string_view status_name() const {
    return answer.ok() ? Name(answer->localization.status) : "error";
  }
  // The status in words, or the error's message.
  std::string reason() const {
    if (answer.ok()) return answer->localization.reason;
    const absl::string_view message = answer.status().message();
    return {message.data(), message.size()};
  }
  // How far the estimate lies from the truth, when there are both.
  std::optional<double> error_m() const {
    if (estimate() == nullptr || !truth) return std::nullopt;
    return Distance(estimate()->pose, *truth);
  }
  std::optional<ErrorBounds> errors() const {
    if (estimate() == nullptr || !truth) return std::nullopt;
    return ErrorOf(estimate()->pose, *truth);
  }
};

}  // namespace groundlock
