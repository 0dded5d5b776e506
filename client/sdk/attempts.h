// Where and when each attempt at one call, or at one frame of a track, is made. Not part of the
// SDK's interface.
#pragma once

#include <optional>
#include <vector>

#include "groundlock/client/sdk/channel.h"

namespace groundlock::sdk {

// Not thread-safe.
class Attempts {
 public:
  // `channel` must outlive it.
  Attempts(Channel& channel, Channel::Deadline deadline, int most)
      : channel_(channel), deadline_(deadline), most_(most) {}

  Channel::Deadline deadline() const { return deadline_; }

  // None when the caller is to wait until `resume_at` and ask again.
  std::optional<Replica::Route> Pick();

  // Takes note of how an attempt went. True when another is to be made at `resume_at`. One that is
  // `spare` does not count: it was on a stream that may have ended long ago.
  bool Retry(const Replica::Route& route, const absl::Status& status, bool spare = false);

  Channel::Deadline resume_at() const { return resume_at_; }

 private:
  bool ResumeIn(std::chrono::milliseconds pause);

  Channel& channel_;
  const Channel::Deadline deadline_;
  const int most_;
  int made_ = 0;
  std::vector<const Replica*> tried_;
  Channel::Deadline resume_at_;
};

}  // namespace groundlock::sdk
