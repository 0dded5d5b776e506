// `groundlock simulate`: the paper's experiments, as a table, as CSV or as a figure.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "groundlock/core/simulation/experiments.h"

namespace groundlock {

struct SimulateOptions {
  std::optional<Experiment> only;  // none runs all four
  ExperimentOptions run;
  int threads = 0;  // 0 for one on each core
  bool csv = false;
  std::string plot;       // an SVG file to write
  std::string published;  // a CSV of curves to draw beside ours
};

absl::Status RunSimulate(const SimulateOptions& options);

}  // namespace groundlock
