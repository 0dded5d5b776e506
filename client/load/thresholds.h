// What a run must achieve.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "groundlock/client/load/tally.h"

namespace groundlock::load {

struct Thresholds {
  std::optional<double> max_p50_ms;
  std::optional<double> max_p99_ms;
  std::optional<double> max_p999_ms;
  std::optional<double> max_failed_percent;
  std::optional<double> max_error_m;  // the median
  std::optional<double> min_ok_rps;
};

// A sentence for each threshold that is missed. One with nothing to measure it by is missed.
std::vector<std::string> Missed(const Thresholds& thresholds, const Tally& tally);

}  // namespace groundlock::load
