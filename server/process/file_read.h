// Reads a file on a thread of its own, because a read can hang for good, as on a lost NFS mount,
// and cannot be interrupted. One that is given up is left to end by itself.
#pragma once

#include <atomic>
#include <functional>
#include <future>
#include <memory>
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
    if (running_file_reads >= kMostRunning) {
      Fail("too many earlier reads still hang");
      return;
    }
    ++running_file_reads;
    try {
      thread_ = std::thread([state = state_, body = std::move(body)] {
        state->result.set_value(Run(body, *state));
        --running_file_reads;
      });
    } catch (const std::system_error& error) {
      --running_file_reads;
      Fail(std::string("cannot start a thread to read it: ") + error.what());
    }
  }

  ~FileRead() {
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
  };

  static absl::StatusOr<T> Run(const Body& body, State& state) {
    try {
      return body([&state] { state.progressed_at = Clock::now(); });
    } catch (const std::bad_alloc&) {
      return absl::ResourceExhaustedError("not enough memory to read it");
    } catch (const std::exception& error) {
      return absl::InternalError(error.what());
    }
  }

  void Fail(const std::string& why) { state_->result.set_value(absl::UnavailableError(why)); }

  const std::shared_ptr<State> state_ = std::make_shared<State>();
  std::future<absl::StatusOr<T>> result_ = state_->result.get_future();
  std::thread thread_;
};

}  // namespace groundlock::server
