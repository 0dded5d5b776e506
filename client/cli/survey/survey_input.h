// The flags that name a survey, and the loading behind them.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/mapping/recorded_survey.h"

namespace groundlock {

struct SurveyFlags {
  std::vector<FrameFlags> passes = {{.mount_optional = true}};
  // Metres and degrees: once for all passes, or once for each.
  std::vector<std::pair<double, double>> pose_sigmas;
  bool force = false;  // turns what would be refused into a warning
  std::optional<double> clock_sigma_s;
  std::optional<double> focal_sigma_percent;
};

// May take rows out of a pass, given with its number. False leaves the pass out.
using PassFilter = std::function<bool(size_t pass, RecordedPass& recorded)>;

// The survey prints its notes, warnings and progress to standard error.
absl::StatusOr<std::unique_ptr<RecordedSurvey>> LoadSurvey(const SurveyFlags& flags,
                                                           const std::string& crs,
                                                           const PassFilter& admit = {});

// Writes those that --save-fixed-layer asks for, once the survey has learnt them.
absl::Status SaveLayers(const SurveyFlags& flags, const RecordedSurvey& survey);

AlignmentOptions AlignmentOptionsOf(const SurveyFlags& flags);

}  // namespace groundlock
