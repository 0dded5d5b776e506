// Turns matches into probabilities, a covariance, protection levels and a status.
#pragma once

#include <vector>

#include "groundlock/core/search/refine/matcher.h"
#include "groundlock/core/search/search_result.h"

namespace groundlock {

// Whether `pose` counts as inside the window: refinement may end a coarse step past its edge.
bool Admits(const SearchArea& area, const Coverage& coverage, const Pose& pose);

// `matches` are ranked by their scores, and not empty. Those inside `area` are the candidates; the
// others only cast doubt. It leaves the answer's views to the caller.
SearchResult Assess(const Observation& seen, const SearchArea& area, const SearchOptions& options,
                    const std::vector<Match>& matches);

}  // namespace groundlock
