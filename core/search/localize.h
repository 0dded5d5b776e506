// Finds a vehicle on the map: noise per tile, normalization, search, refinement, assessment.
#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/query.h"

namespace groundlock {

// Called every few milliseconds of work, perhaps from several threads at once. Returning false ends
// the call with CANCELLED. No lock or per-thread state is held across it, so it may run other work.
using Checkpoint = std::function<bool()>;

// Rough seconds on one core, worked out in microseconds and before anything large is allocated.
// It reads each view's grid but not its values. `query` must be valid but for those values.
double EstimateWork(const GroundMap& map, const Query& query);

// Unless the match is beyond doubt, the road around the window is searched for a better one.
//
// A small search stays on the calling thread; a large one spreads over the current oneTBB arena.
// The answer is the same for any number of threads. A frame that cannot be placed is an answer
// with a status; errors are INVALID_ARGUMENT and CANCELLED.
absl::StatusOr<Localization> Localize(const GroundMap& map, const Query& query,
                                      const Checkpoint& checkpoint = {});

}  // namespace groundlock
