// The metrics that are read off the maps, the scheduler and the process at each scrape.
#pragma once

#include <prometheus/collectable.h>
#include <prometheus/metric_family.h>

#include <vector>

#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::server {

// Thread-safe.
class StateCollector : public prometheus::Collectable {
 public:
  StateCollector(const MapCatalog& maps, const Scheduler& scheduler);

  std::vector<prometheus::MetricFamily> Collect() const override;

 private:
  const MapCatalog& maps_;
  const Scheduler& scheduler_;
  const double started_unix_s_;
};

}  // namespace groundlock::server
