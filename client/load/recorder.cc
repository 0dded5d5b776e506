#include "groundlock/client/load/recorder.h"

#include <algorithm>
#include <thread>

namespace groundlock::load {

using Seconds = std::chrono::duration<double>;

Recorder::Recorder(const Span& span, const std::atomic<bool>& interrupted)
    : span_(span), interrupted_(interrupted) {}

double Recorder::Now() const {
  return start_s() + Seconds(std::chrono::steady_clock::now() - started_).count();
}

bool Recorder::SleepUntil(double time_s) const {
  constexpr double kLongestNapS = 0.2;
  for (double left_s = time_s - Now(); left_s > 0 && !interrupted(); left_s = time_s - Now()) {
    std::this_thread::sleep_for(Seconds(std::min(left_s, kLongestNapS)));
  }
  return !interrupted();
}

void Recorder::AddCall(double due_s, double sent_s, const absl::StatusOr<sdk::Answer>& answer,
                       const std::optional<Pose>& truth) {
  if (due_s < 0) return;
  const CallTimes times{due_s, sent_s, Now()};
  const std::lock_guard lock(mutex_);
  tally_.Add(times, answer, truth);
}

void Recorder::AddUnsent(double due_s) {
  const std::lock_guard lock(mutex_);
  if (due_s >= 0) ++tally_.unsent;
}

void Recorder::AddResumptions(double due_s, int count) {
  const std::lock_guard lock(mutex_);
  if (due_s >= 0) tally_.resumptions += count;
}

Tally Recorder::SoFar() const {
  const std::lock_guard lock(mutex_);
  Tally tally = tally_;
  tally.duration_s = std::clamp(Now(), 0.0, end_s());
  return tally;
}

}  // namespace groundlock::load
