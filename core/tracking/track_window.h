// Where a track looks for the vehicle in the next frame.
#pragma once

#include "groundlock/core/tracking/tracker.h"

namespace groundlock {

// Takes in every hypothesis to three sigma, and widens with each frame without a fix. The query's
// views have their grids and no values.
Query QueryFor(const GroundMap& map, const TrackState& predicted, const TrackFrame& frame);

}  // namespace groundlock
