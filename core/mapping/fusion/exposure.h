// Evens out a camera's automatic exposure, which would leave bands in the map. Each frame is
// compared with the one before on the road that both show.
#pragma once

#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// Sets each frame's gain. Over many frames the gains average 1, so slow changes of light remain.
absl::Status EvenExposure(const ImageLoader& load, const SurveyProgress& progress,
                          std::vector<SurveyFrame>& frames);

}  // namespace groundlock
