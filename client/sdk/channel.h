// What a Client and its sessions share: the replicas, and the allowance of retries. Not part of the
// SDK's interface.
#pragma once

#include <grpcpp/client_context.h>

#include <atomic>
#include <deque>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/sdk/replica.h"

namespace groundlock::sdk {

// Lets 500 failures in a row be retried, which covers the calls in flight on a replica that dies.
// After that it takes ten successes to earn one retry. Thread-safe.
class RetryThrottle {
 public:
  void Succeeded();
  // Whether this failure may be retried.
  bool Failed();

 private:
  static constexpr int kFailureCost = 10;
  static constexpr int kMostTokens = 500 * kFailureCost;

  std::atomic<int> tokens_ = kMostTokens;
};

// Thread-safe.
class Channel {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  static absl::StatusOr<std::shared_ptr<Channel>> Open(const ConnectionOptions& options);

  const ConnectionOptions& options() const { return options_; }
  RetryThrottle& throttle() { return throttle_; }

  // The next in turn of the replicas that are in the best state, and least often among `tried`.
  Replica::Route Pick(const std::vector<const Replica*>& tried);

  // Of a call that starts now.
  Deadline DeadlineOf(const CallOptions& call) const;

  // Names the call's map in the metadata, where the server and any proxy read it.
  absl::Status NameMap(const CallOptions& call, grpc::ClientContext& context) const;

  // The call's status. A failure to connect gains what was tried: which servers, and with TLS or
  // not.
  absl::Status Explain(const grpc::Status& status) const;

 private:
  explicit Channel(ConnectionOptions options) : options_(std::move(options)) {}

  const ConnectionOptions options_;
  std::deque<Replica> replicas_;
  std::atomic<size_t> turn_ = 0;
  std::atomic<size_t> retry_turn_ = 0;
  RetryThrottle throttle_;
};

// Unlike a sleep, this lets gRPC get on with connecting.
void WaitUntil(Channel::Deadline time);

}  // namespace groundlock::sdk
