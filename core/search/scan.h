// Tries every pose of a plan and keeps the best distinct ones.
#pragma once

#include <memory>
#include <vector>

#include "groundlock/core/search/effort.h"
#include "groundlock/core/search/scan_plan.h"

namespace groundlock {

struct Peak {
  Placement placement;
  float merit = 0;
  // The map around it. A scan of many regions does not keep their patches.
  std::shared_ptr<const MapPatch> patch;
};

// Best first. `captures` is one of the two in `seen`. A ridge, as along a line, gives a row of
// peaks.
std::vector<Peak> Scan(const GroundMap& map, const Observation& seen, const Captures& captures,
                       const ScanPlan& plan, Effort& effort);

}  // namespace groundlock
