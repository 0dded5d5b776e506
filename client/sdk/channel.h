// The gRPC channel behind a Client and its sessions. Not part of the SDK's interface.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/connection.h"

namespace groundlock::sdk {

// Immutable and thread-safe.
class Channel {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  static absl::StatusOr<Channel> Open(const ConnectionOptions& options);

  const std::shared_ptr<grpc::Channel>& grpc() const { return grpc_; }
  int max_attempts() const { return options_.max_attempts; }

  // Of a call that starts now.
  Deadline DeadlineOf(const CallOptions& call) const;

  // Names the call's map in the metadata, where the server and any proxy read it.
  absl::Status Route(const CallOptions& call, grpc::ClientContext& context) const;

  // Routes a single call and sets its deadline.
  absl::Status Configure(const CallOptions& call, grpc::ClientContext& context) const;

  // The call's status. A failure to connect gains what was tried: which servers, and with TLS or
  // not.
  absl::Status Explain(const grpc::Status& status) const;

 private:
  Channel(ConnectionOptions options, std::shared_ptr<grpc::Channel> grpc)
      : options_(std::move(options)), grpc_(std::move(grpc)) {}

  ConnectionOptions options_;
  std::shared_ptr<grpc::Channel> grpc_;
};

}  // namespace groundlock::sdk
