#include "groundlock/server/scheduling/scheduler.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <condition_variable>
#include <mutex>

#include "groundlock/server/log.h"

namespace groundlock::server {
namespace {

// A checkpoint starts no further guest after this long, so that its own job gets on as well.
constexpr std::chrono::milliseconds kGuestSlice(20);

// A job may run inside another's task. Kept apart from that one, it neither picks up its tasks
// while it waits for its own, nor is cancelled along with it.
absl::Status RunApart(const Job& job, const Checkpoint& checkpoint) {
  absl::Status status;
  try {
    tbb::this_task_arena::isolate([&] {
      tbb::task_group_context context(tbb::task_group_context::isolated);
      tbb::task_group(context).run_and_wait([&] { status = job.run(checkpoint); });
    });
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("the server ran out of memory for this request");
  } catch (const std::exception& error) {
    Log(Severity::kError, std::string("a request failed: ") + error.what());
    status = absl::InternalError("the request failed; the server's log says why");
  }
  return status;
}

}  // namespace

class Scheduler::Pool {
 public:
  // oneTBB counts a calling thread among those that it allows, and here none takes part.
  explicit Pool(const QueueOptions& options)
      : threads_(options.threads),
        parallelism_(tbb::global_control::max_allowed_parallelism, options.threads + 1),
        arena_(options.threads, /*reserved_for_masters=*/0),
        queue_(options) {}

  ~Pool() {
    std::unique_lock lock(mutex_);
    idle_.wait(lock, [this] { return drainers_ == 0; });
  }

  void Submit(Job& job) {
    std::unique_lock lock(mutex_);
    const absl::Status admitted = queue_.Admit(job, Clock::now());
    const bool wake = admitted.ok() && drainers_ < threads_;
    drainers_ += wake ? 1 : 0;
    lock.unlock();
    if (wake) arena_.enqueue([this] { Drain(); });
    if (!admitted.ok()) job.done(admitted);
  }

  absl::Status Screen(Clock::time_point deadline) {
    const std::lock_guard lock(mutex_);
    return queue_.Screen(deadline, Clock::now());
  }

  int threads() const { return threads_; }

  QueueStats stats() const {
    const std::lock_guard lock(mutex_);
    return queue_.stats();
  }

 private:
  void Drain() {
    std::unique_lock lock(mutex_);
    while (const auto ticket = queue_.Take(Clock::now())) Run(*ticket, lock);
    --drainers_;
    idle_.notify_all();
  }

  void RunGuests(const Work& host) {
    const Clock::time_point end = Clock::now() + kGuestSlice;
    std::unique_lock lock(mutex_);
    for (Clock::time_point now = Clock::now(); now < end; now = Clock::now()) {
      const auto ticket = queue_.Take(now, host);
      if (!ticket) return;
      Run(*ticket, lock);
    }
  }

  bool Proceed(const Job& job) {
    if (job.work.IsLarge()) RunGuests(job.work);
    return !job.cancelled() && Clock::now() < job.deadline;
  }

  // Lets go of `lock` for as long as the job's own code runs.
  void Run(JobQueue::Ticket ticket, std::unique_lock<std::mutex>& lock) {
    absl::Status status = ticket->refusal;
    if (status.ok()) {
      const Job& job = ticket->job;
      lock.unlock();
      status = RunApart(job, [this, &job] { return Proceed(job); });
      if (absl::IsCancelled(status) && Clock::now() >= job.deadline) {
        status = absl::DeadlineExceededError("the deadline passed during the search");
      }
      lock.lock();
    }
    Job finished = queue_.Finish(ticket, status.ok(), Clock::now());
    lock.unlock();
    finished.done(status);
    finished = {};  // it may hold the last reference to a replaced map
    lock.lock();
  }

  const int threads_;
  const tbb::global_control parallelism_;
  tbb::task_arena arena_;
  mutable std::mutex mutex_;
  std::condition_variable idle_;
  JobQueue queue_;
  int drainers_ = 0;  // tasks in the arena that run jobs until none waits
};

Scheduler::Scheduler(const QueueOptions& options) : pool_(std::make_unique<Pool>(options)) {}

Scheduler::~Scheduler() = default;

void Scheduler::Submit(Job job) { pool_->Submit(job); }

absl::Status Scheduler::Screen(Clock::time_point deadline) { return pool_->Screen(deadline); }

int Scheduler::threads() const { return pool_->threads(); }

QueueStats Scheduler::stats() const { return pool_->stats(); }

}  // namespace groundlock::server
