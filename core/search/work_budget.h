// How a search spends its time: on one thread or on many, and only while it is wanted.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <utility>

namespace groundlock {

class Stopwatch {
 public:
  // Seconds since the last lap.
  double Lap() {
    const auto start = std::exchange(last_, std::chrono::steady_clock::now());
    return std::chrono::duration<double>(last_ - start).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

// Thread-safe.
class WorkBudget {
 public:
  // `checkpoint` may be empty, and must outlive this.
  WorkBudget(const std::function<bool()>& checkpoint, bool parallel)
      : checkpoint_(checkpoint), parallel_(parallel) {}

  // False from the first time that the checkpoint says so.
  bool Proceed();
  bool cancelled() const { return cancelled_; }

  // Calls `step` with each index below `count`, in any order, until the search is cancelled.
  void ForEach(size_t count, const std::function<void(size_t)>& step);

 private:
  const std::function<bool()>& checkpoint_;
  const bool parallel_;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace groundlock
