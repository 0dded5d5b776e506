// A first guess at a camera's mount, from none. Seen from above with the right pitch and roll, two
// frames differ by a shift alone, whatever the height and yaw. So pitch and roll are searched; the
// shift's length against the poses' then gives the height, and its direction the yaw.
#pragma once

#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// `frames` are one camera's, in order, and must move. Their mounts' offsets are kept, and the rest
// is ignored. Nothing when no attitude makes them match.
absl::StatusOr<std::optional<Mount>> SearchMount(const std::vector<SurveyFrame>& frames,
                                                 const ImageLoader& load);

// From the steps that the images show, under the stated mount, to those that the poses state.
struct TravelRatio {
  double scale = 1;
  double turn_rad = 0;
};

// By a few pairs, which are matched without regard to their stated step. Nothing unless most agree.
absl::StatusOr<std::optional<TravelRatio>> CompareTravel(const std::vector<SurveyFrame>& frames,
                                                         const Sequence& sequence,
                                                         const ImageLoader& load);

}  // namespace groundlock
