// Finds the knee: the highest rate that a server sustains. The rate doubles or halves until the
// knee lies between two steps, and then closes in on it.
#pragma once

#include <optional>

#include "groundlock/client/load/thresholds.h"

namespace groundlock::load {

constexpr int kMaxSweepSteps = 14;

// Whether the answers kept pace and the thresholds held. Unless they say otherwise, 1% of the calls
// may fail. A least rate is asked of the knee alone, not of each step.
bool Sustained(const Tally& step, Thresholds thresholds);

class Sweep {
 public:
  explicit Sweep(double first_rate) : first_rate_(first_rate) {}

  // None when the knee is known to a tenth, or the steps are used up.
  std::optional<double> NextRate() const;
  void Record(double rate, bool sustained);

  // None until one rate was sustained and a higher one was not.
  std::optional<double> knee() const { return lowest_failed_ ? highest_sustained_ : std::nullopt; }

 private:
  double first_rate_;
  int steps_ = 0;
  std::optional<double> highest_sustained_;
  std::optional<double> lowest_failed_;
};

}  // namespace groundlock::load
