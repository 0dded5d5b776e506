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
};

// May take rows out of a pass, given with its number. False leaves the pass out.
using PassFilter = std::function<bool(size_t pass, RecordedPass& recorded)>;

// The survey prints its notes, warnings and progress to standard error.
absl::StatusOr<std::unique_ptr<RecordedSurvey>> LoadSurvey(const SurveyFlags& flags,
                                                           const std::string& crs,
                                                           const PassFilter& admit = {});

}  // namespace groundlock
