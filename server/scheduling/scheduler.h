// Runs jobs in a oneTBB arena, so that gRPC's threads never score. Many small jobs take a thread
// each. A large one spreads over the idle threads, and at each checkpoint it runs the small ones
// that are waiting, so it holds them up for a few milliseconds at most.
#pragma once

#include <memory>

#include "groundlock/server/scheduling/job_queue.h"

namespace groundlock::server {

// Thread-safe.
class Scheduler {
 public:
  explicit Scheduler(const QueueOptions& options);
  // Waits for all jobs.
  ~Scheduler();

  // A job that is refused has its `done` called before this returns.
  void Submit(Job job);

  // See JobQueue::Screen.
  absl::Status Screen(Clock::time_point deadline);

  int threads() const;
  QueueStats stats() const;

 private:
  class Pool;

  std::unique_ptr<Pool> pool_;
};

}  // namespace groundlock::server
