// What the Localizer's calls have in common: each request is given memory, parsed, planned, queued
// and answered, and every outcome is counted.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <string>

#include "groundlock/server/handling/handlers.h"
#include "groundlock/server/memory/memory_pool.h"
#include "groundlock/server/rpc/reactor.h"

namespace groundlock::server {

class Call : public Reactor {
 protected:
  Call(const Backend& backend, grpc::CallbackServerContext& context, Rpc rpc);

  // The map that the metadata names; empty for none.
  std::string MapInMetadata() const;

  // Empties `bytes`, and starts this request's clock. Under overload it may refuse it unread. False
  // when it has failed the call, which may be gone by then.
  bool Receive(grpc::ByteBuffer& bytes, google::protobuf::Message& request);

  // Runs `plan` in the pool, and then replies or fails. `deadline` counts when it is before the
  // call's own.
  template <typename Request, typename Response>
  void Run(absl::StatusOr<Plan>&& plan, Request& request, Response& response,
           Clock::time_point deadline = kNever) {
    Submit(std::move(plan), deadline, [this, &request, &response](const absl::Status& status) {
      grpc::ByteBuffer bytes;
      if (status.ok()) bytes = Respond(response, *response.mutable_timing());
      // Clear would keep their memory for as long as the client takes.
      Request().Swap(&request);
      Response().Swap(&response);
      GiveBackAllBut(bytes);
      status.ok() ? Reply(bytes) : Fail(status);
    });
  }

  // Completes `timing`, which is part of `response`, and serializes that.
  grpc::ByteBuffer Respond(const google::protobuf::Message& response, v1::Timing& timing);

 private:
  using Done = std::function<void(const absl::Status&)>;

  void OnCancel() final;
  void OnReplied() final { work_lease_.reset(); }
  grpc::Status OnEnd(const absl::Status& status, bool cancelled) final;

  absl::Status Parse(grpc::ByteBuffer& bytes, google::protobuf::Message& request);
  void Submit(absl::StatusOr<Plan> plan, Clock::time_point deadline, Done done);
  absl::Status RunWithMemory(const Plan& plan, const Checkpoint& checkpoint);
  void GiveBackAllBut(const grpc::ByteBuffer& response);
  absl::Status NoMemory() const;

  const Rpc rpc_;
  const grpc::CallbackServerContext& context_;
  const Clock::time_point started_at_ = Clock::now();
  const Clock::time_point deadline_;
  Clock::time_point request_deadline_ = deadline_;  // a frame of a stream may have its own
  std::atomic<bool> cancelled_ = false;
  Clock::time_point received_at_;
  int64_t request_bytes_ = 0;
  double queue_s_ = 0;
  std::optional<MemoryPool::Lease> message_lease_;
  std::optional<MemoryPool::Lease> work_lease_;  // and then for the response, until it is written
};

}  // namespace groundlock::server
