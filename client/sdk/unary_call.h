// One call with all its attempts, driven by the events of a completion queue, so that the same code
// serves a caller who waits and one who does not. Not part of the SDK's interface.
#pragma once

#include <google/protobuf/message_lite.h>
#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/support/async_unary_call.h>
#include <grpcpp/support/byte_buffer.h>

#include "groundlock/client/sdk/attempts.h"

namespace groundlock::sdk {

// A serialized request. Copies share the bytes.
struct Payload {
  grpc::ByteBuffer exact;
  grpc::ByteBuffer compact;  // not valid when it has no such form
};

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message);

class UnaryCall {
 public:
  // `attempts` is on `channel`. That and `response` must outlive the call.
  UnaryCall(Channel& channel, const Attempts& attempts, const char* method, Payload request,
            CallOptions options, google::protobuf::MessageLite& response);

  // Call it once to begin, and again each time that `queue` gives `tag`, until it returns a status.
  // When it returns none, another thread may have taken the next step already.
  std::optional<absl::Status> Step(grpc::CompletionQueue& queue, void* tag);

  // Takes all steps.
  absl::Status Run();

 private:
  struct Attempt {
    Replica::Route route;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncResponseReader<google::protobuf::MessageLite>> reader;
    grpc::Status status;
  };

  std::nullopt_t Pause(grpc::CompletionQueue& queue, void* tag);

  Channel& channel_;
  Attempts attempts_;
  const char* const method_;
  const Payload request_;
  const CallOptions options_;
  google::protobuf::MessageLite& response_;
  std::optional<Attempt> attempt_;
  std::optional<grpc::Alarm> alarm_;
};

}  // namespace groundlock::sdk
