// Serves one call of any method: read a message, have it answered, write the answer, read the next.
// Only one message is ever in hand, and no thread waits for the client, so a slow or silent call
// grows no memory and holds no worker. Every wait for the client is counted and timed.
#pragma once

#include <grpcpp/generic/async_generic_service.h>

#include <mutex>
#include <string>

#include "groundlock/server/rpc/backend.h"
#include "groundlock/server/rpc/call_registry.h"

namespace google::protobuf {
class MessageLite;
}

namespace groundlock::server {

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message);

// Deletes itself when the call is done.
class Reactor : public grpc::ServerGenericBidiReactor {
 public:
  // Once, after it is constructed.
  void Start();

 protected:
  Reactor(const Backend& backend, grpc::CallbackServerContext& context, CallKind kind)
      : backend_(backend), context_(context), kind_(kind) {}

  // Each message gets one Reply or one Fail, from any thread. A single call ends with its reply.
  virtual void OnMessage(grpc::ByteBuffer& bytes) = 0;
  void Reply(grpc::ByteBuffer bytes);
  void Fail(const absl::Status& status);

  // A health watch reads no more after its first message. This sends it a last reply, after any
  // that is on its way.
  void Push(grpc::ByteBuffer bytes);

  // A stream's reply has been written.
  virtual void OnReplied() {}
  // What to end with when the client has finished without sending the message that is waited for.
  virtual absl::Status OnNoMessage();
  // Called once, under the lock. It gives the status for the client.
  virtual grpc::Status OnEnd(const absl::Status& status, bool cancelled);

  void OnCancel() override;

  const Backend& backend() const { return backend_; }

 private:
  enum class Phase { kReading, kWorking, kWriting, kWatching, kEnded };

  void OnReadDone(bool ok) final;
  void OnWriteDone(bool ok) final;
  void OnDone() final;

  void Close(Clock::time_point cutoff, const absl::Status& why);
  void ReadNext();

  // These need `mutex_`.
  void Enter(Phase phase);
  void Write(grpc::ByteBuffer& bytes);
  void Watch();
  void End(const absl::Status& status);

  const Backend& backend_;
  grpc::CallbackServerContext& context_;
  const CallKind kind_;
  std::string peer_;
  grpc::ByteBuffer incoming_;
  grpc::ByteBuffer outgoing_;

  // The call's own steps follow one another, but Close and Push may come at any time. The registry
  // and the intake call in under their locks, so they are never called under this one.
  std::mutex mutex_;
  Phase phase_ = Phase::kWorking;
  Clock::time_point phase_since_;
  absl::Status closing_;  // what to end with, instead of reading on
  grpc::ByteBuffer pushed_;
};

}  // namespace groundlock::server
