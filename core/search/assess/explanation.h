// The pictures that show why a search answered as it did.
#pragma once

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/refine/matcher.h"

namespace groundlock {

// `best` is null when the search found nothing; the sections and the surface are then empty.
Explanation Explain(const GroundMap& map, const Query& query, const Observation& seen,
                    const SearchArea& area, const Match* best, WorkBudget& budget);

}  // namespace groundlock
