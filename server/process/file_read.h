// Reads a file on a thread of its own, because a read can hang for good, as on a lost NFS mount,
// and cannot be interrupted. One that is given up ends at its next sign of progress.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <memory>
#include <stdexcept>
#include <thread>

#include "absl/status/statusor.h"
#include "groundlock/server/clock.h"

namespace groundlock::server {

// The reads whose threads are running. While there are any, the process must leave by _Exit.
inline std::atomic<int> running_file_reads = 0;

// Not thread-safe.
template <typename T>
class FileRead {
 public:
  // It calls `progress` now and then, and owns all that it uses.
  using Body = std::function<absl::StatusOr<T>(const std::function<void()>& progress)>;

  explicit FileRead(Body body) {
    constexpr int kMostRunning = 16;
    if (running_ >= kMostRunning) {
      Fail("too many earlier reads still hang");
      return;
    }
    Count(1);
    try {
      thread_ = std::thread([state = state_, body = std::move(body)] {
        state->result.set_value(Run(body, *state));
        Count(-1);
      });
    } catch (const std::system_error& error) {
      Count(-1);
      Fail(std::string("cannot start a thread to read it: ") + error.what());
    }
  }

  ~FileRead() {
    state_->given_up = true;
    if (thread_.joinable()) thread_.detach();
  }

  bool done() const {
    return result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  double seconds_without_progress() const { return SecondsSince(state_->progressed_at); }

  // Once, when it is done.
  absl::StatusOr<T> Take() {
    if (thread_.joinable()) thread_.join();
    return result_.get();
  }

 private:
  struct State {
    std::promise<absl::StatusOr<T>> result;
    std::atomic<Clock::time_point> progressed_at = Clock::now();
    std::atomic<bool> given_up = false;
  };

  static absl::StatusOr<T> Run(const Body& body, State& state) {
    try {
      return body([&state] {
        if (state.given_up) throw std::runtime_error("the read was given up");
        state.progressed_at = Clock::now();
      });
    } catch (const std::bad_alloc&) {
      return absl::ResourceExhaustedError("not enough memory to read it");
    } catch (const std::exception& error) {
      return absl::InternalError(error.what());
    }
  }

  // Each kind of file has its own limit, so that certificates that hang do not block maps.
  static void Count(int change) {
    running_ += change;
    running_file_reads += change;
  }

  void Fail(const std::string& why) { state_->result.set_value(absl::UnavailableError(why)); }

  static inline std::atomic<int> running_ = 0;
  const std::shared_ptr<State> state_ = std::make_shared<State>();
  std::future<absl::StatusOr<T>> result_ = state_->result.get_future();
  std::thread thread_;
};

}  // namespace groundlock::server
