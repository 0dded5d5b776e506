// Which of several places is the right one?
//
// Look-alikes explain the same paint, so the size of their correlations says little. They are
// compared patch by patch instead. A patch either shows the mapped road or is hidden or changed, so
// its likelihood is a mixture: it can speak for a place, but only a little against one, and a
// bright line says no more than the grain. What two places both explain cancels, and the patches on
// which they differ give both the lead and its standard error. That is Vuong's test for non-nested
// models.
#pragma once

#include "groundlock/core/search/refine/matcher.h"

namespace groundlock {

// For each match, its odds against the likeliest, from the views alone: Phi(-z) / Phi(z) when that
// one leads by z standard errors.
std::vector<double> CompareMatches(const Observation& seen, const std::vector<Match>& matches);

}  // namespace groundlock
