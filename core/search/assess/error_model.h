// How far a match may be from the truth, given that it is at the right place.
#pragma once

#include "groundlock/core/integrity/protection.h"
#include "groundlock/core/search/assess/support.h"

namespace groundlock {

// The usual error of the fit, with the tilts left free. It is the sandwich estimate A^-1 B A^-1 (as
// in Huber and White): A is the curvature of the evidence, and B the scatter of its gradient over
// blocks of road. A warped map or an uneven road pulls the blocks apart, and so widens it.
Covariance FitCovariance(const Observation& seen, const Match& match, bool refined);

// That error, and the faults that remain possible: a warp, a slide along lines, and transient
// features that have moved. The probabilities add up to 1.
std::vector<ErrorMode> ErrorModes(const Observation& seen, const Estimate& fit, double correlation,
                                  const Support& support);

// A match that slides along lines stays near its start, which a filter would take for agreement. So
// for a filter, the variance of a slide grows with its odds and not with its probability.
Covariance ForFiltering(const Observation& seen, Covariance covariance, const Support& support);

// One sigma. A warped piece of map or of road fits in part, and turned: the worse the fit, the
// further.
Pose WarpError(const Observation& seen, const Pose& pose, double correlation);

}  // namespace groundlock
