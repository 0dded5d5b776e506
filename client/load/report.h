// The results as text and as JSON (docs/load-testing.md). Each string ends with a newline.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "groundlock/client/load/tally.h"

namespace groundlock::load {

struct SweepStep {
  Tally tally;
  bool sustained = false;
};

struct Report {
  Tally tally;                   // of a sweep, its best sustained step, or else its last
  std::vector<SweepStep> steps;  // empty unless it was a sweep
  std::optional<double> knee_rps;
  std::vector<std::string> missed;  // thresholds
  bool interrupted = false;
};

std::string Table(const Report& report);
std::string Json(const Report& report);

// The rates are those since `before`; the percentiles are of the whole run so far.
std::string ProgressLine(const Tally& before, const Tally& now);

}  // namespace groundlock::load
