// From a scan's peaks to matches: refined, distinct, scored and measured.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "groundlock/core/search/assess/support.h"
#include "groundlock/core/search/refine/refiner.h"
#include "groundlock/core/search/scan/scan.h"

namespace groundlock {

// Less evidence than this, odds of e to 1, is what some place in any window has by chance. Such a
// match is not worth a long climb, or a look for its repeats.
constexpr double kNextToNothing = 1;

// The map under the views. Copies of a match share it.
struct Underlay {
  std::vector<MapSignal> sections;               // normalized
  std::vector<MapSignal> raw_sections;           // only for a request that is scored raw
  std::optional<Support> support;                // once it has been asked for
  std::weak_ptr<const Underlay> rematched_with;  // see OddsOnOpenRoad
  double odds_in_rematch = 0;
};

struct Match {
  Placement placement;
  std::shared_ptr<Underlay> underlay;
  Moments moments;

  // Of the normalized views with the map; see Evidence.
  double correlation = 0;
  double evidence = 0;
  double rough_evidence = 0;  // at half resolution
  double overlap = 0;         // the share of the views' weight that has map under it

  double score = 0;  // by the request's method

  const std::vector<MapSignal>& sections() const { return underlay->sections; }
  // Measured when it is first asked for, so not thread-safe.
  const Support& SupportIn(const Observation& seen) const;
};

// Its matches come with the most evidence first, one for each hill, and without scores. Immutable
// and thread-safe; the arguments must outlive it.
class Matcher {
 public:
  // `at_hand` is a fine patch for the matches that it covers, or null.
  Matcher(const GroundMap& map, const Observation& seen, std::shared_ptr<const MapPatch> at_hand);

  // A peak that falls far short of another, or of the first of `known`, is no contender. The best
  // `listed` of those are refined only roughly, and the rest are dropped. So is one that climbs to
  // the very top of a known match, and no higher.
  std::vector<Match> Refined(const std::vector<Peak>& peaks, const std::vector<Match>& known,
                             int listed, Effort& effort) const;
  // Adds what Refined gives to `matches`.
  void Add(const std::vector<Peak>& peaks, int listed, std::vector<Match>& matches,
           Effort& effort) const;
  std::vector<Match> Unrefined(const std::vector<Peak>& peaks, Effort& effort) const;

  // Whether `pose` is on the hill of one of `matches`.
  bool IsAmong(const Pose& pose, const std::vector<Match>& matches) const;
  void KeepDistinct(std::vector<Match>& matches, double share_of_hill = 1) const;

 private:
  bool IsNear(const Pose& pose, const Match& match, double share_of_hill) const;
  bool Repeats(const Match& match, const std::vector<Match>& known) const;
  std::shared_ptr<const MapPatch> PatchUnder(const Match& match, bool fine) const;
  void Measure(const MapPatch& patch, Match& match) const;

  const GroundMap& map_;
  const Observation& seen_;
  const std::shared_ptr<const MapPatch> at_hand_;
  const Refiner rough_;
  const Refiner fine_;
};

// Fills in the scores, and sorts by score, best first.
void RankMatches(const Observation& seen, std::vector<Match>& matches, Effort& effort);

}  // namespace groundlock
