#include "groundlock/client/load/run.h"

#include <algorithm>
#include <functional>
#include <future>
#include <iostream>

#include "absl/strings/str_format.h"
#include "groundlock/client/load/sweep.h"
#include "groundlock/client/load/traffic.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::load {
namespace {

void Say(const LoadOptions& options, const std::string& text) {
  if (!options.quiet) std::cerr << text;
}

// Each connection is up before the clock starts, so that no call pays for a handshake.
absl::StatusOr<std::vector<sdk::Client>> Connect(const LoadOptions& options) {
  const std::chrono::milliseconds wait(static_cast<int64_t>(1000 * options.wait_s));
  std::vector<sdk::Client> clients;
  for (int i = 0; i < options.connections; ++i) {
    absl::StatusOr<sdk::Client> client = sdk::Client::Connect(options.connection);
    if (!client.ok()) return client.status();
    GROUNDLOCK_RETURN_IF_ERROR(client->WaitUntilServing({.deadline = wait}));
    clients.push_back(*std::move(client));
  }
  return clients;
}

// Runs `send` on a thread of its own, and shows its progress.
Tally Measure(const LoadOptions& options, const std::atomic<bool>& interrupted,
              const std::function<void(Recorder&)>& send) {
  Recorder recorder(options.span, interrupted);
  const std::future<void> sender = std::async(std::launch::async, send, std::ref(recorder));
  const std::chrono::duration<double> period(std::clamp(options.span.duration_s / 60, 1.0, 10.0));
  Tally before;
  while (sender.wait_for(period) == std::future_status::timeout) {
    Tally now = recorder.SoFar();
    if (now.duration_s - before.duration_s < period.count() / 2) continue;
    Say(options, ProgressLine(before, now));
    before = std::move(now);
  }
  return recorder.SoFar();
}

Tally RunOnce(const Traffic& traffic, const LoadOptions& options,
              const std::atomic<bool>& interrupted) {
  return Measure(options, interrupted, [&](Recorder& recorder) {
    if (options.vehicles) return traffic.Fleet(*options.vehicles, options.frames_per_s, recorder);
    if (options.concurrency) return traffic.ClosedLoop(*options.concurrency, recorder);
    traffic.OpenLoop(options.rate, options.arrivals, recorder);
  });
}

Report RunSweep(const Traffic& traffic, const LoadOptions& options,
                const std::atomic<bool>& interrupted) {
  Report report;
  Sweep sweep(options.rate);
  bool any_sustained = false;
  while (const std::optional<double> rate = sweep.NextRate()) {
    Say(options, absl::StrFormat("Offering %.0f calls a second\n", *rate));
    const Tally tally = Measure(options, interrupted, [&](Recorder& recorder) {
      traffic.OpenLoop(*rate, options.arrivals, recorder);
    });
    const bool sustained = Sustained(tally, options.thresholds);
    if (sustained || !any_sustained) report.tally = tally;
    any_sustained |= sustained;
    sweep.Record(*rate, sustained);
    report.steps.push_back({tally, sustained});
    if (interrupted) return report;
  }
  report.knee_rps = sweep.knee();
  return report;
}

}  // namespace

absl::StatusOr<Report> Run(const LoadOptions& options, const std::atomic<bool>& interrupted) {
  absl::StatusOr<std::vector<Sample>> samples =
      PrepareSamples(options.workload, options.vehicles.has_value());
  if (!samples.ok()) return samples.status();
  absl::StatusOr<std::vector<sdk::Client>> clients = Connect(options);
  if (!clients.ok()) return clients.status();
  Say(options, absl::StrFormat("Replaying %d frames for %g s, after %g s of warm-up\n",
                               samples->size(), options.span.duration_s, options.span.warmup_s));

  const Traffic traffic(*std::move(clients), *std::move(samples));
  Report report = options.sweep ? RunSweep(traffic, options, interrupted)
                                : Report{.tally = RunOnce(traffic, options, interrupted)};
  report.missed = Missed(options.thresholds, report.tally);
  report.interrupted = interrupted;
  return report;
}

}  // namespace groundlock::load
