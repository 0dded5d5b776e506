// A receiver that loses its fix, or catches a reflection, steps. No vehicle moves like that, so a
// step shows in the poses alone, and the images then measure it.
#pragma once

#include <vector>

#include "groundlock/core/mapping/alignment/finding.h"
#include "groundlock/core/mapping/alignment/link.h"

namespace groundlock {

// For each frame of `sequence` whose camera's motion from the one before is unlike that of its
// neighbours: the motion that they suggest.
using SuspectSteps = std::vector<std::optional<Pose>>;
SuspectSteps FindSuspectSteps(const std::vector<SurveyFrame>& frames, const Sequence& sequence);

// Takes the steps out of the poses. `steps` has, for each frame of the survey, its link with the
// one before, or null.
//
// A stretch that steps away and back is moved to where the rest puts it. A lone step may as well
// end a slow drift as begin an offset, so it is shared out between its two sides, and fades along
// them.
std::vector<Finding> MendSteps(const Sequence& sequence, const SuspectSteps& suspects,
                               const std::vector<const Link*>& steps,
                               std::vector<SurveyFrame>& frames);

}  // namespace groundlock
