// Serves one Track stream: read a frame, score it in the pool, write the answer, read the next.
// Only one frame is ever in hand, and no thread waits for the client, so a slow or silent stream
// grows no memory and holds no worker.
#pragma once

#include <grpcpp/support/server_callback.h>

#include <mutex>

#include "groundlock/server/rpc/call.h"

namespace groundlock::server {

// Deletes itself when the stream is done.
class TrackReactor : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  TrackReactor(const Backend& backend, grpc::CallbackServerContext& context);

  void OnReadDone(bool ok) override;
  void OnWriteDone(bool ok) override;
  void OnCancel() override { call_.Cancel(); }
  void OnDone() override;

 private:
  enum class Phase { kReading, kWorking, kWriting, kEnded };

  void OnScored(const absl::Status& status);
  void Close(Clock::time_point cutoff, const absl::Status& why);

  // These need `mutex_`.
  void Enter(Phase phase);
  void ReadNext();
  void End(const absl::Status& status);

  const Backend& backend_;
  grpc::CallbackServerContext& context_;
  Call call_;
  TrackMemory memory_;
  grpc::ByteBuffer incoming_;
  grpc::ByteBuffer outgoing_;
  v1::TrackRequest request_;
  v1::TrackResponse response_;

  // The stream's own steps follow one another, but Close may come at any time.
  std::mutex mutex_;
  Phase phase_ = Phase::kWorking;
  Clock::time_point phase_since_;
  absl::Status closing_;  // what to end with, instead of reading on
};

}  // namespace groundlock::server
