#include "groundlock/client/sdk/unary_call.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock::sdk {

using google::protobuf::MessageLite;

grpc::ByteBuffer Serialize(const MessageLite& message) {
  const grpc::Slice slice(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

UnaryCall::UnaryCall(Channel& channel, const Attempts& attempts, const char* method,
                     Payload request, CallOptions options, MessageLite& response)
    : channel_(channel),
      attempts_(attempts),
      method_(method),
      request_(std::move(request)),
      options_(std::move(options)),
      response_(response) {}

std::optional<absl::Status> UnaryCall::Step(grpc::CompletionQueue& queue, void* tag) {
  if (attempt_) {
    absl::Status status = channel_.Explain(attempt_->status);
    if (!attempts_.Retry(attempt_->route, status)) return status;
    attempt_.reset();
    return Pause(queue, tag);
  }
  std::optional<Replica::Route> route = attempts_.Pick();
  if (!route) return Pause(queue, tag);

  Attempt& attempt = attempt_.emplace();
  attempt.route = *std::move(route);
  attempt.route.takes_compact_tiles &= request_.compact.Valid();
  GROUNDLOCK_RETURN_IF_ERROR(channel_.NameMap(options_, attempt.context));
  attempt.context.set_deadline(attempts_.deadline());
  attempt.reader =
      grpc::TemplatedGenericStub<grpc::ByteBuffer, MessageLite>(attempt.route.grpc)
          .PrepareUnaryCall(&attempt.context, method_,
                            attempt.route.takes_compact_tiles ? request_.compact : request_.exact,
                            &queue);
  attempt.reader->StartCall();
  attempt.reader->Finish(&response_, &attempt.status, tag);
  return std::nullopt;
}

absl::Status UnaryCall::Run() {
  grpc::CompletionQueue queue;
  while (true) {
    if (std::optional<absl::Status> status = Step(queue, this)) {
      // These refer to the queue.
      attempt_.reset();
      alarm_.reset();
      return *std::move(status);
    }
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
  }
}

std::nullopt_t UnaryCall::Pause(grpc::CompletionQueue& queue, void* tag) {
  alarm_.emplace().Set(&queue, attempts_.resume_at(), tag);
  return std::nullopt;
}

}  // namespace groundlock::sdk
