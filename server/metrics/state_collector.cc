#include "groundlock/server/metrics/state_collector.h"

#include <algorithm>
#include <ctime>

#include "groundlock/server/memory/budget.h"

namespace groundlock::server {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;

// Adds one series. A name that ends in _total is a counter's, and any other a gauge's.
void Add(std::vector<MetricFamily>& families, const std::string& name, const char* help,
         double value, std::vector<prometheus::ClientMetric::Label> labels = {}) {
  auto family = std::ranges::find(families, name, &MetricFamily::name);
  if (family == families.end()) {
    const MetricType type = name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge;
    family = families.insert(families.end(), {name, help, type});
  }
  family->metric.push_back({.label = std::move(labels), .counter = {value}, .gauge = {value}});
}

}  // namespace

StateCollector::StateCollector(const MapCatalog& maps, const Scheduler& scheduler)
    : maps_(maps), scheduler_(scheduler), started_unix_s_(std::time(nullptr)) {}

std::vector<MetricFamily> StateCollector::Collect() const {
  std::vector<MetricFamily> all;
  const QueueStats queue = scheduler_.stats();
  Add(all, "groundlock_threads", "Threads in the scoring pool.", scheduler_.threads());
  Add(all, "groundlock_queue_depth", "Requests that wait for a thread.", queue.waiting);
  Add(all, "groundlock_running_requests", "Requests that are being scored.", queue.running);
  for (const auto& [reason, count] : {std::pair{"queue_full", queue.refused_full},
                                      std::pair{"deadline", queue.refused_deadline}}) {
    Add(all, "groundlock_shed_total", "Requests refused because the server was too busy.", count,
        {{"reason", reason}});
  }
  for (const auto& map : maps_.All()) {
    const LoadedMap& loaded = map->loaded;
    Add(all, "groundlock_map_info", "The version of each map that is served.", 1,
        {{"map", map->name}, {"version", loaded.version}});
    Add(all, "groundlock_map_cells", "Cells that have data.", loaded.map.covered_cells(),
        {{"map", map->name}});
    Add(all, "groundlock_map_bytes", "Memory that the map takes.", loaded.map.memory_bytes(),
        {{"map", map->name}});
    Add(all, "groundlock_map_loaded_timestamp_seconds", "When the served version was loaded.",
        map->loaded_unix_s, {{"map", map->name}});
  }
  Add(all, "groundlock_build_info", "The server's version.", 1, {{"version", GROUNDLOCK_VERSION}});
  Add(all, "process_resident_memory_bytes", "Resident memory.", ResidentBytes());
  Add(all, "process_cpu_seconds_total", "User and system time.",
      static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  Add(all, "process_start_time_seconds", "When the process started.", started_unix_s_);
  return all;
}

}  // namespace groundlock::server
