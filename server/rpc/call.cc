#include "groundlock/server/rpc/call.h"

#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/handling/request_parser.h"

namespace groundlock::server {

Call::Call(const Backend& backend, Rpc rpc, const grpc::CallbackServerContext& context)
    : backend_(backend),
      rpc_(rpc),
      context_(context),
      deadline_(FromNow(Seconds(context.deadline() - std::chrono::system_clock::now()))) {
  backend_.metrics.CallStarted(rpc_);
}

std::string Call::MapInMetadata() const {
  const auto found = context_.client_metadata().find(kMapMetadataKey);
  if (found == context_.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

absl::Status Call::Receive(grpc::ByteBuffer& bytes, google::protobuf::Message& request) {
  received_at_ = Clock::now();
  request_bytes_ = static_cast<int64_t>(bytes.Length());
  backend_.metrics.MessageReceived(rpc_);
  if (rpc_ == Rpc::kLocalize) GROUNDLOCK_RETURN_IF_ERROR(backend_.scheduler.Screen(deadline_));
  absl::Status status = ParseRequest(bytes, backend_.handlers.limits().max_message_bytes, request);
  if (absl::IsResourceExhausted(status)) backend_.metrics.CountRefusal(Refusal::kTooLarge);
  return status;
}

void Call::Run(absl::StatusOr<Plan> plan, Done done, Clock::time_point deadline) {
  if (!plan.ok()) return done(plan.status());
  request_deadline_ = std::min(deadline, deadline_);
  auto run = [this, queued_at = Clock::now(),
              planned = std::move(plan->run)](const Checkpoint& checkpoint) {
    queue_s_ = SecondsSince(queued_at);
    return planned(checkpoint);
  };
  backend_.scheduler.Submit({.work = plan->work,
                             .bytes = request_bytes_,
                             .deadline = request_deadline_,
                             .cancelled = [this] { return cancelled_.load(); },
                             .run = std::move(run),
                             .done = std::move(done)});
}

grpc::ByteBuffer Call::Respond(const google::protobuf::Message& response, v1::Timing& timing) {
  request_deadline_ = deadline_;
  timing.set_queue_s(queue_s_);
  timing.set_total_s(SecondsSince(received_at_));
  backend_.metrics.ObserveAnswer(rpc_, timing);
  backend_.metrics.MessageSent(rpc_);
  const grpc::Slice slice(response.SerializeAsString());
  return {&slice, 1};
}

grpc::Status Call::End(const absl::Status& status) {
  absl::Status outcome = status;
  if (cancelled_) {
    outcome = Clock::now() + kDeadlineSlack >= request_deadline_
                  ? absl::DeadlineExceededError("the deadline passed")
                  : absl::CancelledError("the call was cancelled");
  }
  backend_.metrics.CallHandled(rpc_, outcome.code(), SecondsSince(started_at_));
  return ToGrpc(outcome);
}

}  // namespace groundlock::server
