// What a single call and a stream have in common: each request is parsed, planned, queued and
// answered, and every outcome is counted.
#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <functional>
#include <string>

#include "groundlock/server/handling/handlers.h"
#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/rpc/call_registry.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::server {

// The parts of the server that a call uses. They outlive every call.
struct Backend {
  Handlers& handlers;
  Scheduler& scheduler;
  Metrics& metrics;
  CallRegistry& calls;
};

// It serves one request at a time. Only Cancel may be called alongside the rest.
class Call {
 public:
  using Done = std::function<void(const absl::Status&)>;

  Call(const Backend& backend, Rpc rpc, const grpc::CallbackServerContext& context);

  // The map that the metadata names; empty for none.
  std::string MapInMetadata() const;

  // Empties `bytes`, and starts this request's clock. Under overload it may refuse it unread.
  absl::Status Receive(grpc::ByteBuffer& bytes, google::protobuf::Message& request);

  // Runs `plan` in the pool, then calls `done`. An error or a refusal calls it at once. `deadline`
  // counts when it is before the call's own.
  void Run(absl::StatusOr<Plan> plan, Done done, Clock::time_point deadline = kNever);

  // Completes `timing`, which is part of `response`, and serializes that.
  grpc::ByteBuffer Respond(const google::protobuf::Message& response, v1::Timing& timing);

  void Cancel() { cancelled_ = true; }

  // Counts the call's end, and returns the status to end it with.
  grpc::Status End(const absl::Status& status);

 private:
  const Backend& backend_;
  const Rpc rpc_;
  const grpc::CallbackServerContext& context_;
  const Clock::time_point started_at_ = Clock::now();
  const Clock::time_point deadline_;
  Clock::time_point request_deadline_ = deadline_;  // a frame of a stream may have its own
  std::atomic<bool> cancelled_ = false;
  Clock::time_point received_at_;
  int64_t request_bytes_ = 0;
  double queue_s_ = 0;
};

}  // namespace groundlock::server
