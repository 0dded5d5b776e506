// One search of the map with one reading of the views: find, rank, challenge, assess.
#pragma once

#include <optional>

#include "groundlock/core/search/assess/assessment.h"
#include "groundlock/core/search/finder.h"

namespace groundlock {

// The references must outlive it.
class Attempt {
 public:
  // `tries` counts the searches of the window that this one may be picked from.
  Attempt(const GroundMap& map, const Query& query, Observation seen, double tries, Effort& effort);
  Attempt(const Attempt&) = delete;

  // Only climbs from the prior. Concludes, and returns true, if that ends in a clear match nearby
  // with at least `least_correlation`.
  bool Follow(double least_correlation);
  // Searches the window. The answer is not final until Challenge, which can only weaken a fix or
  // replace its match by a better one, has searched the road around it. `expected` is as in
  // Finder::FindMatches.
  void Search(const Match* expected = nullptr);
  void Challenge();

  const Observation& seen() const { return seen_; }
  const Localization& answer() const { return answer_; }
  Localization TakeAnswer() { return std::move(answer_); }
  bool is_fix() const { return answer_.status == FixStatus::kFix; }
  // Null when the views are blank or the window has no map.
  const Match* best() const { return best_; }
  // Of the best, which must exist.
  const Support& support() const { return best_->SupportIn(seen_); }

  // For each of the query's views, the correction that a clearly better match on another mount
  // asks for.
  std::optional<std::vector<Tilt>> BetterMount() const;

 private:
  void Conclude(std::vector<Match> matches, std::vector<Match> challengers);
  std::vector<Tilt> Corrections(const Match& match) const;

  const GroundMap& map_;
  const Query& query_;
  const Observation seen_;
  Effort& effort_;
  std::optional<Finder> finder_;
  std::vector<Match> matches_;  // most evidence first
  Findings findings_;
  const Match* best_ = nullptr;  // one of the findings
  Localization answer_;
};

}  // namespace groundlock
