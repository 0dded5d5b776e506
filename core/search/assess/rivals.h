// Which of two places is the right one?
//
// Look-alikes explain the same paint, so the size of their correlations says little. They are
// compared patch by patch instead: what both explain cancels, and the patches on which they differ
// give both the lead and its standard error. This is Vuong's test for two non-nested models.
#pragma once

#include "groundlock/core/search/match.h"

namespace groundlock {

// Immutable. `seen` must outlive it.
class Comparison {
 public:
  Comparison(const Observation& seen, const Match& leader);

  // The odds of `rival` against the leader, from the views alone: Phi(-z) / Phi(z) for a lead of z
  // standard errors.
  double OddsOf(const Match& rival) const;

 private:
  std::vector<Raster> Influences(const Match& match) const;

  const Observation& seen_;
  double evidence_;
  double correlation_;
  std::vector<Raster> influences_;
};

// The same odds, from only those tiles in which both the view and the map at `rival` show the road.
// A car, a shadow or glare in either hides paint that would have spoken for the rival, and may have
// led its climb astray, so it climbs again. The rival keeps the result, so this is not thread-safe.
double OddsOnOpenRoad(const GroundMap& map, const Observation& seen, const Match& leader,
                      const Match& rival, Effort& effort);

}  // namespace groundlock
