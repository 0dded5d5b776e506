// One vehicle's track. The session keeps the state of the last answer, so when its stream breaks
// it opens another, on whichever replica is up, and goes on from there.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/sdk/requests.h"

namespace groundlock::sdk {

class Channel;

// Made by Client::Track. Not thread-safe; it may outlive its Client.
class TrackSession {
 public:
  TrackSession(TrackSession&&) noexcept;
  TrackSession& operator=(TrackSession&&) noexcept;
  ~TrackSession();

  // Sends one frame and waits for its answer, for at most the deadline. After an error, go on with
  // the next frame: the session adds the failed frame's odometry to it, unless that was the fault.
  absl::StatusOr<TrackAnswer> Update(const TrackRequest& request);

  // How often the track has gone on over a new stream.
  int resumptions() const;

 private:
  friend class Client;
  class Impl;

  TrackSession(std::shared_ptr<Channel> channel, const TrackStart& start, const CallOptions& call);

  std::unique_ptr<Impl> impl_;
};

}  // namespace groundlock::sdk
