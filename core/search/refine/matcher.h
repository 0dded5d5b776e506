// From a scan's peaks to matches: refined, distinct and measured.
#pragma once

#include <memory>
#include <vector>

#include "groundlock/core/search/refine/refiner.h"
#include "groundlock/core/search/scan/scan.h"

namespace groundlock {

struct Match {
  Placement placement;
  std::vector<MapSignal> sections;      // the normalized map under each view
  std::vector<MapSignal> raw_sections;  // only for a request that is scored raw
  Moments moments;

  // Of the normalized views with the map; see Evidence.
  double correlation = 0;
  double evidence = 0;
  double rough_evidence = 0;  // at half resolution
  double overlap = 0;         // the share of the views' weight that has map under it

  double score = 0;  // by the request's method
};

// Keeps a list of matches: one for each basin, with the most evidence first, and without scores.
// The map and the observation must outlive it.
class Matcher {
 public:
  Matcher(const GroundMap& map, const Observation& seen, WorkBudget& budget);

  // Reads the map under a window once, for all the peaks in it.
  void Preload(const SearchArea& area);

  // Refines the peaks, which are best first, and adds them. Those with less than `share` of the
  // best merit or evidence are left out.
  void AddRefined(std::vector<Peak> peaks, double share);
  // Adds a peak as it is, unless its basin has a match. Returns whether it did.
  bool AddUnrefined(const Peak& peak);

  const std::vector<Match>& matches() const { return matches_; }
  std::vector<Match> TakeMatches() && { return std::move(matches_); }

 private:
  bool IsNear(const Pose& pose, const Match& match, double share_of_basin) const;
  void KeepDistinct(std::vector<Match>& matches, double share_of_basin) const;
  std::shared_ptr<const MapPatch> PatchUnder(const Placement& placement, bool fine) const;
  void Measure(const MapPatch& patch, Match& match) const;

  const GroundMap& map_;
  const Observation& seen_;
  WorkBudget& budget_;
  const Refiner rough_;
  const Refiner fine_;
  std::shared_ptr<const MapPatch> preloaded_;
  std::vector<Match> matches_;
};

// Fills in the scores, and sorts by score, best first.
void RankMatches(const Observation& seen, std::vector<Match>& matches, WorkBudget& budget);

}  // namespace groundlock
