// A whole load test: prepare the frames, connect, measure, judge.
#pragma once

#include <atomic>
#include <optional>

#include "groundlock/client/load/recorder.h"
#include "groundlock/client/load/report.h"
#include "groundlock/client/load/schedule.h"
#include "groundlock/client/load/thresholds.h"
#include "groundlock/client/load/workload.h"
#include "groundlock/client/sdk/connection.h"

namespace groundlock::load {

struct LoadOptions {
  // A retry would turn a refusal into latency, and add to the load that was asked for.
  sdk::ConnectionOptions connection{.deadline = std::chrono::milliseconds(200), .max_attempts = 1};
  int connections = 2;  // to each server
  double wait_s = 5;    // for a server that is starting
  WorkloadOptions workload;
  Span span;  // of each step, in a sweep

  // The first of these that is set chooses the pattern.
  bool sweep = false;
  std::optional<int> vehicles;
  std::optional<int> concurrency;
  double rate = 50;  // where a sweep starts

  Arrivals arrivals = Arrivals::kEven;
  double frames_per_s = 10;  // of each vehicle
  Thresholds thresholds;
  bool quiet = false;
};

// Progress goes to standard error. Setting `interrupted` ends the run with what it has so far.
absl::StatusOr<Report> Run(const LoadOptions& options, const std::atomic<bool>& interrupted);

}  // namespace groundlock::load
