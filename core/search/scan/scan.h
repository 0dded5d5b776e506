// Tries every pose of a plan and keeps the best distinct ones.
#pragma once

#include <memory>
#include <vector>

#include "groundlock/core/search/effort.h"
#include "groundlock/core/search/scan/scan_plan.h"

namespace groundlock {

struct Peak {
  Placement placement;
  float merit = 0;
  // The map around it. Only a scan of one small region keeps its patch.
  std::shared_ptr<const MapPatch> patch;
};

// Best first. `captures` is one of the two in `seen`.
std::vector<Peak> Scan(const GroundMap& map, const Observation& seen, const Captures& captures,
                       const ScanPlan& plan, Effort& effort);

}  // namespace groundlock
