// Knows the calls that are open, to bound the streams among them, close those that have gone
// silent or grown old, and tell when a stopping server has finished its work.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <unordered_map>

#include "absl/status/status.h"
#include "groundlock/server/clock.h"

namespace groundlock::server {

// All but the first are streams.
enum class CallKind { kSingle, kTrack, kHealthWatch, kReflection };

// Thread-safe.
class CallRegistry {
 public:
  // Asks a call to end with `why` if it has been waiting for its client since before `cutoff`.
  // With kNever, one that is busy ends after its message.
  using Closer = std::function<void(Clock::time_point cutoff, const absl::Status& why)>;

  CallRegistry(int max_tracks, int max_watches)
      : max_tracks_(max_tracks), max_watches_(max_watches) {}

  // `call` only tells one from another. UNAVAILABLE for a stream when there are too many of its
  // kind, or the server is stopping; it is removed like any other.
  absl::Status Add(const void* call, CallKind kind, Closer closer);
  void Remove(const void* call);

  void CloseSilentCalls(double idle_s);
  void CloseOldTracks(double age_s);
  // Refuses new streams too.
  void CloseAllStreams();

  // False when calls are still open at `deadline`.
  bool WaitUntilEmpty(Clock::time_point deadline);

 private:
  struct Entry {
    CallKind kind;
    Closer close;
    Clock::time_point opened_at = Clock::now();
  };

  const int max_tracks_;
  const int max_watches_;
  std::mutex mutex_;
  std::condition_variable emptied_;
  int calls_ = 0;
  std::unordered_map<const void*, Entry> admitted_;
  std::unordered_map<CallKind, int> counts_;
  bool stopping_ = false;
};

}  // namespace groundlock::server
