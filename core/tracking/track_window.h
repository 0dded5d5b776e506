// Where a track looks for the vehicle in the next frame.
#pragma once

#include "groundlock/core/tracking/hypotheses.h"
#include "groundlock/core/tracking/tracker.h"

namespace groundlock {

// Where the views are mounted, on average, in the vehicle frame.
Point MeanMount(const std::vector<View>& views);

// Takes in every hypothesis to three sigma, and widens once the track is lost for its `misses`. The
// query's views have their grids and no values.
Query QueryFor(const GroundMap& map, const Hypotheses& predicted, int misses,
               const TrackFrame& frame, const TrackModel& model);

}  // namespace groundlock
