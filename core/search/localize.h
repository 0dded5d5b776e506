// Finds a vehicle on the map: noise per tile, normalization, search, refinement, assessment.
#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/search/model.h"
#include "groundlock/core/search/placement.h"
#include "groundlock/core/search/query.h"
#include "groundlock/core/search/search_result.h"

namespace groundlock {

// Called every few milliseconds of work, perhaps from several threads at once. Returning false ends
// the call with CANCELLED. No lock or per-thread state is held across it, so it may run other work.
using Checkpoint = std::function<bool()>;

// Rough seconds on one core, worked out in microseconds and before anything large is allocated.
// It reads each view's grid but not its values. `query` must be valid but for those values.
double EstimateWork(const GroundMap& map, const Query& query);

// `window` with its prior_sigma_m, and the map's placement error at `prior`, worked in.
Window WindowOn(const GroundMap& map, const Pose& prior, Window window);

// The road around the window is searched too, for a place that fits as well.
//
// A small search stays on the calling thread; a large one spreads over the current oneTBB arena.
// The answer is the same for any number of threads. A frame that cannot be placed is an answer
// with a status; errors are INVALID_ARGUMENT and CANCELLED.
absl::StatusOr<Localization> Localize(const GroundMap& map, const Query& query,
                                      const Checkpoint& checkpoint = {});

// What a track knows, and a single frame cannot.
struct TrackPrior {
  std::vector<Tilt> corrections;  // of each view's mount, or empty
  bool mount_is_known = false;    // so no other is scanned
  bool is_precise = false;        // the query's prior lies in the true pose's basin
  // Of the frame before, on a track with no rival; otherwise 0. A conclusive match at the prior
  // that fits as well is the same road going on, so nothing else is searched.
  double last_correlation = 0;
};

// Localize is these two steps, between which a track filters. The first gives covariances against
// the map, and the second adds how well the map lies on the Earth.
absl::StatusOr<SearchResult> Search(const GroundMap& map, const Query& query,
                                    const TrackPrior& track, const SearchModel& model,
                                    const Checkpoint& checkpoint);
void AddPlacementError(const GroundMap& map, Localization& answer);

}  // namespace groundlock
