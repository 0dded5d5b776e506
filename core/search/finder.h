// The order in which a search looks at things: coarse before fine, the window before the road
// around it, and a second look only where the first left doubt.
#pragma once

#include <optional>
#include <vector>

#include "groundlock/core/search/match.h"

namespace groundlock {

// All arguments must outlive it.
class Finder {
 public:
  Finder(const GroundMap& map, const Query& query, const Observation& seen, Effort& effort);

  // Most evidence first. Adds the time of the first scans to `scan_seconds`. Looks no further when
  // the first look ends on the hill of `expected`, which may be null.
  std::vector<Match> FindMatches(const Match* expected, double& scan_seconds) const;

  // Other places, in and around the window, that may beat `known` (most evidence first).
  //
  // A wrong prior often has a fair match in its window, since roads repeat themselves. No threshold
  // tells that from a true match with a poor map; a better match nearby does.
  std::vector<Match> FindChallengers(const std::vector<Match>& known) const;

  // Adds `more`, and keeps the best match on each hill.
  void Merge(std::vector<Match> more, std::vector<Match>& matches) const;

  // The best match in the window, should the mount be some degrees or decimetres off.
  std::optional<Match> FindOnOtherMounts() const;

 private:
  // By more than a scan at one pitch takes in.
  bool IsTilted(const Match& match) const;
  void FollowRepeats(std::vector<Match>& matches) const;
  void FillList(const std::vector<Peak>& peaks, std::vector<Match>& matches) const;
  std::vector<Peak> ScanArea(const Captures& captures, ScanPlan plan) const;
  std::vector<Peak> LookCloser(const Captures& captures, const std::vector<Match>& matches,
                               size_t count) const;

  const GroundMap& map_;
  const Query& query_;
  const Observation& seen_;
  Effort& effort_;
  const SearchArea area_;
  const Matcher matcher_;
};

}  // namespace groundlock
