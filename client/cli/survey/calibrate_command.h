// `groundlock calibrate`: a short drive with poses in, the camera's mount out.
#pragma once

#include "absl/status/status.h"
#include "groundlock/client/cli/survey/survey_input.h"

namespace groundlock {

struct CalibrateFlags {
  SurveyFlags survey;
  bool json = false;
};

absl::Status RunCalibrate(const CalibrateFlags& flags);

}  // namespace groundlock
