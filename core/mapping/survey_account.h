// What making a map found out, in words for its user.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/mapping/map_plan.h"

namespace groundlock {

// Lines on one sequence. `stated` are the frames that `alignment` started from.
std::vector<std::string> DescribeAlignment(const std::vector<SurveyFrame>& stated,
                                           const Alignment& alignment,
                                           const SequenceAlignment& summary,
                                           const AlignmentOptions& options);

// How well the map lies on the Earth, along the drive. `earlier` may be null.
std::string DescribePlacement(const MapPlan& plan, const EarlierMap* earlier);

}  // namespace groundlock
