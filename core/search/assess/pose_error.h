// The error that no fit can see: the map is not quite where the road is, and the road is not quite
// a plane. A warped piece of road fits well, in the wrong place.
#pragma once

#include "groundlock/core/search/observation.h"

namespace groundlock {

// Adds the outer product of `error`, over x, y and yaw, times `weight`.
void AddOuterProduct(const Pose& error, double weight, Covariance& covariance);

// Adds that error for a match of `correlation` at `pose`. Without refinement, the search's steps
// and the unknown pitch add to it.
void AddHiddenError(const Observation& seen, const Pose& pose, double correlation, bool refined,
                    Covariance& covariance);

}  // namespace groundlock
