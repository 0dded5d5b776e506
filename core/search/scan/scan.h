// Tries every pose of a plan and keeps the best distinct ones.
#pragma once

#include <vector>

#include "groundlock/core/search/scan/scan_plan.h"
#include "groundlock/core/search/work_budget.h"

namespace groundlock {

struct Peak {
  Placement placement;
  float merit = 0;
};

// Best first. `captures` are of the views in `seen`. It plans the regions itself.
std::vector<Peak> Scan(const GroundMap& map, const Observation& seen, const Captures& captures,
                       ScanPlan plan, WorkBudget& budget);

}  // namespace groundlock
