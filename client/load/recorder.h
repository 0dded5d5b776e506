// One run's clock and tally. Time 0 is where the warm-up ends and the measurement begins.
#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "groundlock/client/load/tally.h"

namespace groundlock::load {

struct Span {
  double warmup_s = 0;
  double duration_s = 10;
};

// Thread-safe.
class Recorder {
 public:
  // The warm-up starts now. The run ends early once `interrupted` is set.
  Recorder(const Span& span, const std::atomic<bool>& interrupted);

  double start_s() const { return -span_.warmup_s; }
  double end_s() const { return span_.duration_s; }
  bool interrupted() const { return interrupted_; }
  double Now() const;

  // False when the run is interrupted.
  bool SleepUntil(double time_s) const;

  // These take no notice of what was due during the warm-up.
  void AddCall(double due_s, double sent_s, const absl::StatusOr<sdk::Answer>& answer,
               const std::optional<Pose>& truth);
  void AddUnsent(double due_s);
  void AddResumptions(double due_s, int count);

  Tally SoFar() const;

 private:
  const Span span_;
  const std::atomic<bool>& interrupted_;
  const std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  mutable std::mutex mutex_;
  Tally tally_;
};

}  // namespace groundlock::load
