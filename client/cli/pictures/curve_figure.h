// The paper's error curves as one SVG file, with a chart for each experiment.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/simulation/experiments.h"

namespace groundlock {

// Each experiment in `ours` gets a chart. Those of `published` that belong to it are dashed.
std::string CurveFigure(const std::vector<Curve>& ours, const std::vector<Curve>& published,
                        int trials);

}  // namespace groundlock
