// What a search hands on: the answer for a caller, and the same in the form that a filter needs.
#pragma once

#include <vector>

#include "groundlock/core/search/localization.h"

namespace groundlock {

// One place that fits, inside the window or outside it.
struct Measurement {
  Candidate candidate;  // its probability is for a prior that is even over the window
  // The log odds that static features hold the pose: along the direction in which they do so
  // least, and across that.
  double weak_direction_rad = 0;
  double weak_log_odds = 0;
  double strong_log_odds = 0;
  Pose warp;  // one sigma of the further error, should map or road be warped here
};

struct SearchResult {
  Localization answer;  // with covariances against the map
  std::vector<Measurement> measurements;
  double correlation = 0;   // of the first candidate
  bool conclusive = false;  // see IsConclusive
};

}  // namespace groundlock
