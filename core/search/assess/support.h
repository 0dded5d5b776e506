// Whether the road supports a match, direction by direction, and whether static features do.
//
// A good correlation says little: lines fit anywhere along themselves, and a shadow fits wherever
// it has moved to. What pins a pose along a direction is that the view's slopes along it agree with
// the map's. So that agreement is tested against chance in each direction, once over all tiles and
// once over the static ones. A receiver's integrity monitor checks subsets of satellites likewise.
#pragma once

#include "groundlock/core/search/refine/matcher.h"

namespace groundlock {

struct Support {
  struct Direction {
    double angle_rad = 0;  // on the map
    double z = 0;          // the agreement along it, in deviations of what chance gives
  };
  Direction weakest;           // over all tiles
  Direction weakest_static;    // over the static ones, less what shadows' fringes may have added
  double across_static_z = 0;  // the same, at right angles to that
};

Support MeasureSupport(const Observation& seen, const Match& match);

// The log odds that a z-score is real, and not the best of `tries` unrelated ones.
inline double LogOddsOf(double z, double tries) {
  return z * std::max(z, 0.0) / 2 - std::log(tries);
}

// Whether the match is so well supported that no other attitude need be scanned.
inline bool IsConclusive(const Support& support, const SearchModel& model) {
  return support.weakest.z > model.conclusive_z &&
         LogOddsOf(support.weakest_static.z, model.tries) > 0;
}

// The probability that goes with log odds against.
inline double Doubt(double log_odds) { return 1 / (1 + std::exp(std::min(log_odds, 700.0))); }

}  // namespace groundlock
