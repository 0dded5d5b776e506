// From a scan's peaks to matches: refined, distinct, scored and measured.
#pragma once

#include <memory>
#include <vector>

#include "groundlock/core/search/refine/refiner.h"
#include "groundlock/core/search/scan/scan.h"

namespace groundlock {

struct Match {
  Placement placement;
  std::shared_ptr<const MapPatch> patch;

  std::vector<MapSignal> sections;  // under the normalized views
  Moments moments;

  // Of the normalized views with the map; see Evidence.
  double correlation = 0;
  double evidence = 0;
  double rough_evidence = 0;  // at half resolution
  double overlap = 0;         // the share of the views' weight that has map under it

  double score = 0;  // by the request's method
  Covariance covariance{};
};

// Whether the match is too good for another place to be better. Lines, dashes and hatching
// together reach about 0.8 in the wrong place.
inline bool IsBeyondDoubt(const Match& match) { return match.correlation > 0.85; }

// Its matches come with the most evidence first, one for each hill, and without scores or
// covariances. Immutable and thread-safe; the arguments must outlive it.
class Matcher {
 public:
  Matcher(const GroundMap& map, const Observation& seen);

  // A peak that falls far short of another, or of the first of `known`, is only refined roughly.
  // One that climbs to the very top of a known match, and no higher, is dropped.
  std::vector<Match> Refined(const std::vector<Peak>& peaks, const std::vector<Match>& known,
                             Effort& effort) const;
  // Adds what Refined gives to `matches`.
  void Add(const std::vector<Peak>& peaks, std::vector<Match>& matches, Effort& effort) const;
  std::vector<Match> Unrefined(const std::vector<Peak>& peaks, Effort& effort) const;

  // Whether `pose` is on the hill of one of `matches`.
  bool IsAmong(const Pose& pose, const std::vector<Match>& matches) const;
  void KeepDistinct(std::vector<Match>& matches) const;

 private:
  bool IsNear(const Pose& pose, const Match& match, double share_of_hill) const;
  bool Repeats(const Match& match, const std::vector<Match>& known) const;
  Match WithPatch(const Peak& peak) const;
  void Measure(Match& match) const;

  const GroundMap& map_;
  const Observation& seen_;
  const Refiner rough_;
  const Refiner fine_;
};

// Fills in the scores and the covariances, and sorts by score, best first.
void RankMatches(const Observation& seen, bool refined, std::vector<Match>& matches,
                 Effort& effort);

// How well the views' slopes agree with the map's in the direction where they agree least. It is
// near zero when lines fit and nothing along them does.
double WeakestAgreement(const Observation& seen, const Match& match);

}  // namespace groundlock
