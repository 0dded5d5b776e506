// Decides which jobs are taken and in what order they run. It has no threads and reads no clock, so
// its rules can be tested exactly; the Scheduler puts them to work.
//
// Jobs start in the order in which they came, but a running job lets much smaller ones cut in.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <optional>

#include "absl/status/status.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/server/clock.h"
#include "groundlock/server/scheduling/cost_model.h"

namespace groundlock::server {

struct Job {
  Work work;
  int64_t bytes = 0;  // that it holds while it waits
  Clock::time_point deadline = kNever;
  std::function<bool()> cancelled = [] { return false; };  // asked from any thread
  std::function<absl::Status(const Checkpoint&)> run;
  // Called exactly once and last: with what `run` returned, or with why it did not run.
  std::function<void(const absl::Status&)> done;
};

struct QueueOptions {
  int threads = 1;
  int max_jobs = 256;                      // that wait; an eighth of them may be large
  int64_t max_bytes = int64_t{512} << 20;  // of those that wait
};

struct QueueStats {
  int waiting = 0;
  int running = 0;
  int64_t refused_full = 0;
  int64_t refused_deadline = 0;
};

// Not thread-safe.
class JobQueue {
 public:
  struct Entry {
    Job job;
    double needs_s = 0;     // the least time before the deadline with which it may start
    double started_at = 0;  // on its size's clock
    absl::Status refusal;   // set when it is taken only to be told why it does not run
  };
  using Ticket = std::list<Entry>::iterator;

  explicit JobQueue(const QueueOptions& options) : options_(options) {}

  // Moves from `job`, or else leaves it and returns UNAVAILABLE.
  absl::Status Admit(Job& job, Clock::time_point now);

  // UNAVAILABLE when a job as small as any that waits would miss `deadline`. It spares an
  // overloaded server from reading a request only to refuse it.
  absl::Status Screen(Clock::time_point deadline, Clock::time_point now);

  // The job that has waited longest. With a `host`, the first that may cut in on it.
  std::optional<Ticket> Take(Clock::time_point now, const std::optional<Work>& host = {});

  // Hands back a job that was taken. How it went teaches the cost model.
  Job Finish(Ticket ticket, bool completed, Clock::time_point now);

  QueueStats stats() const;

 private:
  struct Outlook {
    double wait_s;
    double needs_s;
    bool thread_free;
  };

  Outlook Foresee(const Work& wanted) const;
  absl::Status CheckRoom(const Job& job) const;
  absl::Status TooLate(double left_s, double needs_s);
  double Cores(const Work& work) const { return work.IsLarge() ? options_.threads : 1; }
  double ClockFor(const Work& work) const { return work.IsLarge() ? share_clock_ : core_clock_; }
  void Advance(Clock::time_point now);

  const QueueOptions options_;
  CostModel costs_;
  std::list<Entry> waiting_;
  std::list<Entry> running_;
  QueueStats refusals_;
  // The core seconds that a job would have had by now, had it always been running: a small job has
  // one core, and a large one an equal share of all.
  double core_clock_ = 0;
  double share_clock_ = 0;
  std::optional<Clock::time_point> advanced_at_;
};

}  // namespace groundlock::server
