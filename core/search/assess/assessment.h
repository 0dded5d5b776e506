// Turns matches into probabilities, a covariance and a status.
#pragma once

#include <vector>

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/match.h"

namespace groundlock {

struct Findings {
  SearchArea area;
  std::vector<Match> candidates;  // ranked, and not empty
  // Other places that fit: beyond the window, or inside it where the request's method saw nothing.
  std::vector<Match> challengers;
  double tries = 1;  // how many searches of the window they are the best of
  bool refined = true;
};

// Whether `pose` counts as inside the window: refinement may end a coarse step past its edge.
bool Admits(const SearchArea& area, const Coverage& coverage, const Pose& pose);

// Fills in the status, the reason, the estimate and all the candidates.
void Assess(const GroundMap& map, const Observation& seen, const Findings& findings, Effort& effort,
            Localization& answer);

}  // namespace groundlock
