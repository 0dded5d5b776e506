#include "groundlock/server/scheduling/job_queue.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

bool MayCutIn(const Work& guest, const Work& host) {
  return host.IsLarge() && 4 * guest.seconds <= host.seconds;
}

// A job that has to wait is taken when its deadline leaves this many times what it should need.
// Once every thread is busy a longer queue adds no throughput, so the margin costs nothing, and it
// absorbs the errors of the estimates and the time on the wire.
constexpr double kMargin = 2;

}  // namespace

absl::Status JobQueue::Admit(Job& job, Clock::time_point now) {
  Advance(now);
  if (absl::Status room = CheckRoom(job); !room.ok()) {
    ++refusals_.refused_full;
    return room;
  }

  const auto [wait_s, needs_s, thread_free] = Foresee(job.work);
  const double left_s = Seconds(job.deadline - now);
  if (wait_s + needs_s > left_s) return TooLate(left_s, wait_s + needs_s);

  // A frame in doubt costs many times the mean, and such frames come in runs. So a job whose wait
  // has eaten into the margin is turned away too, while its client still has time to go elsewhere.
  const double reserve_s = thread_free ? 0 : left_s / kMargin;
  waiting_.push_back({.job = std::move(job), .needs_s = std::max(needs_s, reserve_s)});
  return absl::OkStatus();
}

absl::Status JobQueue::Screen(Clock::time_point deadline, Clock::time_point now) {
  // Only behind a long line of small jobs does a job's own size hardly matter.
  const auto is_large = [](const Entry& entry) { return entry.job.work.IsLarge(); };
  if (std::ssize(waiting_) < 4 * options_.threads || std::ranges::any_of(waiting_, is_large) ||
      std::ranges::any_of(running_, is_large)) {
    return absl::OkStatus();
  }
  Advance(now);
  const auto seconds = [](const Entry& entry) { return entry.job.work.seconds; };
  const Outlook best = Foresee(std::ranges::min_element(waiting_, {}, seconds)->job.work);
  const double left_s = Seconds(deadline - now);
  const double needs_s = best.wait_s + best.needs_s;
  return needs_s > left_s ? TooLate(left_s, needs_s) : absl::OkStatus();
}

JobQueue::Outlook JobQueue::Foresee(const Work& wanted) const {
  int jobs_ahead = 0;
  double work_ahead = 0;
  for (const std::list<Entry>* entries : {&running_, &waiting_}) {
    for (const Entry& entry : *entries) {
      const Work& work = entry.job.work;
      if (MayCutIn(wanted, work)) continue;
      const double done = entries == &running_ ? ClockFor(work) - entry.started_at : 0;
      work_ahead += std::max(costs_.Expected(work) - done, 0.0);
      ++jobs_ahead;
    }
  }
  // A thread that would stand idle loses nothing by trying.
  const bool thread_free = jobs_ahead < options_.threads;
  const double cost_s =
      thread_free ? costs_.Optimistic(wanted, core_clock_) : kMargin * costs_.Expected(wanted);
  const double needs_s = cost_s / Cores(wanted);
  const double wait_s = thread_free ? 0 : kMargin * work_ahead / options_.threads;
  return {wait_s, needs_s, thread_free};
}

std::optional<JobQueue::Ticket> JobQueue::Take(Clock::time_point now,
                                               const std::optional<Work>& host) {
  const auto is_late = [now](const Entry& entry) {
    return Seconds(entry.job.deadline - now) < entry.needs_s;
  };
  // A job that will not run takes no time, so it may cut in on any.
  const Ticket ticket = std::ranges::find_if(waiting_, [&](const Entry& entry) {
    return !host || MayCutIn(entry.job.work, *host) || is_late(entry) || entry.job.cancelled();
  });
  if (ticket == waiting_.end()) return std::nullopt;

  if (ticket->job.cancelled()) {
    ticket->refusal = absl::CancelledError("the call was cancelled");
  } else if (is_late(*ticket)) {
    ticket->refusal = TooLate(Seconds(ticket->job.deadline - now), ticket->needs_s);
  }
  Advance(now);
  ticket->started_at = ClockFor(ticket->job.work);
  running_.splice(running_.end(), waiting_, ticket);
  return ticket;
}

Job JobQueue::Finish(Ticket ticket, bool completed, Clock::time_point now) {
  Advance(now);
  Job job = std::move(ticket->job);
  if (completed) {
    costs_.ObserveFinished(job.work, ClockFor(job.work) - ticket->started_at, core_clock_);
  } else if (ticket->refusal.ok() && now + kDeadlineSlack >= job.deadline) {
    costs_.ObserveUnfinished(job.work, core_clock_);
  }
  running_.erase(ticket);
  return job;
}

QueueStats JobQueue::stats() const {
  QueueStats stats = refusals_;
  stats.waiting = static_cast<int>(waiting_.size());
  stats.running = static_cast<int>(running_.size());
  return stats;
}

absl::Status JobQueue::CheckRoom(const Job& job) const {
  // A job that a free thread is about to take does not count as waiting.
  const int free_threads = std::max<int>(options_.threads - std::ssize(running_), 0);
  if (std::ssize(waiting_) < free_threads) return absl::OkStatus();
  int large = 0;
  int64_t bytes = 0;
  for (const Entry& entry : waiting_) {
    large += entry.job.work.IsLarge() ? 1 : 0;
    bytes += entry.job.bytes;
  }
  const bool full = std::ssize(waiting_) - free_threads >= options_.max_jobs ||
                    (bytes > 0 && bytes + job.bytes > options_.max_bytes) ||
                    (job.work.IsLarge() && large >= std::max(options_.max_jobs / 8, 1));
  return full ? absl::UnavailableError("the server's queue is full; try another replica, or later")
              : absl::OkStatus();
}

absl::Status JobQueue::TooLate(double left_s, double needs_s) {
  ++refusals_.refused_deadline;
  return absl::UnavailableError(absl::StrFormat(
      "the deadline is %.1f ms away and this server needs %.1f ms or more; try another replica, a "
      "later deadline or a narrower search",
      1e3 * left_s, 1e3 * needs_s));
}

void JobQueue::Advance(Clock::time_point now) {
  const double elapsed = Seconds(now - advanced_at_.value_or(now));
  core_clock_ += elapsed;
  share_clock_ += elapsed * options_.threads / std::max<double>(running_.size(), 1);
  advanced_at_ = now;
}

}  // namespace groundlock::server
