#include "groundlock/client/load/sweep.h"

#include <cmath>

namespace groundlock::load {

bool Sustained(const Tally& step, Thresholds thresholds) {
  thresholds.max_failed_percent = thresholds.max_failed_percent.value_or(1);
  thresholds.min_ok_rps.reset();
  // Under a long deadline, a backlog grows for some time before any call fails.
  const bool kept_pace = step.last_answer_s <= 1.05 * step.duration_s;
  return kept_pace && Missed(thresholds, step).empty();
}

std::optional<double> Sweep::NextRate() const {
  if (steps_ == kMaxSweepSteps) return std::nullopt;
  if (!lowest_failed_) return highest_sustained_ ? 2 * *highest_sustained_ : first_rate_;
  if (!highest_sustained_) {
    return *lowest_failed_ < 2 ? std::nullopt : std::optional(*lowest_failed_ / 2);
  }
  if (*lowest_failed_ <= 1.1 * *highest_sustained_) return std::nullopt;
  return std::sqrt(*highest_sustained_ * *lowest_failed_);
}

void Sweep::Record(double rate, bool sustained) {
  ++steps_;
  (sustained ? highest_sustained_ : lowest_failed_) = rate;
}

}  // namespace groundlock::load
