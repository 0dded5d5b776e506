// Knows the calls that are open, to bound the streams among them, close those that have gone
// silent, and tell when a stopping server has finished its work.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <unordered_map>

#include "absl/status/status.h"
#include "groundlock/server/clock.h"

namespace groundlock::server {

// Thread-safe.
class CallRegistry {
 public:
  // Asks a stream to end with `why` if it has been waiting for its client since before `cutoff`.
  // With kNever, a stream that is busy ends after its frame.
  using Closer = std::function<void(Clock::time_point cutoff, const absl::Status& why)>;

  explicit CallRegistry(int max_streams) : max_streams_(max_streams) {}

  void AddCall();
  void RemoveCall();

  // `stream` only tells one from another. UNAVAILABLE when there are too many, or the server is
  // stopping; a refused stream is removed like any other.
  absl::Status AddStream(const void* stream, Closer closer);
  void RemoveStream(const void* stream);

  void CloseSilentStreams(double idle_s);
  // Refuses new streams too.
  void CloseAllStreams();

  // False when calls are still open at `deadline`.
  bool WaitUntilEmpty(Clock::time_point deadline);

 private:
  const size_t max_streams_;
  std::mutex mutex_;
  std::condition_variable emptied_;
  int calls_ = 0;
  std::unordered_map<const void*, Closer> streams_;
  bool stopping_ = false;
};

}  // namespace groundlock::server
