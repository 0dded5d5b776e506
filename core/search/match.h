// From a scan's peaks to matches: refined, distinct, scored and measured.
#pragma once

#include <memory>
#include <vector>

#include "groundlock/core/search/scan.h"

namespace groundlock {

struct Match {
  Placement placement;
  std::shared_ptr<const MapPatch> patch;

  // Of the normalized views with the map; see Evidence.
  double correlation = 0;
  double evidence = 0;
  double overlap = 0;  // the share of the views' weight that has map under it

  double score = 0;  // by the request's method
  Covariance covariance{};
};

// Refines the peaks, unless told not to, and drops those that end on a better one's hill.
// The result has no scores and no covariances yet.
std::vector<Match> MatchPeaks(const GroundMap& map, const Observation& seen,
                              const std::vector<Peak>& peaks, bool refine, Effort& effort);

bool SameHill(const Observation& seen, const Pose& a, const Pose& b);

// Fills in the scores and the covariances, and sorts by score, best first.
void RankMatches(const Observation& seen, bool refined, std::vector<Match>& matches,
                 Effort& effort);

// How well the views' slopes agree with the map's in the direction where they agree least. It is
// near zero when lines fit and nothing along them does.
double WeakestAgreement(const Observation& seen, const Match& match);

}  // namespace groundlock
