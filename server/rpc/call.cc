#include "groundlock/server/rpc/call.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/handling/request_parser.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::server {
namespace {

using Size = MemoryPool::Size;

// What one camera's request has at most.
constexpr int64_t kOrdinaryMessageBytes = kMiB;
constexpr int64_t kOrdinaryWorkBytes = 32 * kMiB;

}  // namespace

Call::Call(const Backend& backend, grpc::CallbackServerContext& context, Rpc rpc)
    : Reactor(backend, context, rpc == Rpc::kTrack ? CallKind::kTrack : CallKind::kSingle),
      rpc_(rpc),
      context_(context),
      deadline_(FromNow(Seconds(context.deadline() - std::chrono::system_clock::now()))) {
  backend.metrics.CallStarted(rpc_);
}

std::string Call::MapInMetadata() const {
  const auto found = context_.client_metadata().find(kMapMetadataKey);
  if (found == context_.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

bool Call::Receive(grpc::ByteBuffer& bytes, google::protobuf::Message& request) {
  received_at_ = Clock::now();
  request_bytes_ = static_cast<int64_t>(bytes.Length());
  backend().metrics.MessageReceived(rpc_, request_bytes_);
  const absl::Status status = Parse(bytes, request);
  bytes.Clear();
  if (absl::IsResourceExhausted(status)) backend().metrics.CountRefusal(Refusal::kTooLarge);
  if (!status.ok()) Fail(status);
  return status.ok();
}

absl::Status Call::Parse(grpc::ByteBuffer& bytes, google::protobuf::Message& request) {
  if (rpc_ == Rpc::kLocalize) GROUNDLOCK_RETURN_IF_ERROR(backend().scheduler.Screen(deadline_));
  const int64_t most = backend().handlers.limits().max_message_bytes;
  if (request_bytes_ <= most) {
    // Parsing copies the bytes, and planning copies the tiles among them.
    message_lease_ = backend().memory.Take(
        2 * request_bytes_,
        request_bytes_ > kOrdinaryMessageBytes ? Size::kLarge : Size::kOrdinary);
    if (!message_lease_) return NoMemory();
  }
  return ParseRequest(bytes, most, request);
}

void Call::Submit(absl::StatusOr<Plan> plan, Clock::time_point deadline, Done done) {
  if (!plan.ok()) return done(plan.status());
  const int64_t held = request_bytes_ + plan->waiting_bytes;
  if (const int64_t needed = held + plan->work_bytes; needed > backend().memory.most_bytes()) {
    backend().metrics.CountRefusal(Refusal::kOverBudget);
    return done(absl::ResourceExhaustedError(absl::StrFormat(
        "this request needs about %d MiB, over the %d MiB that the server's memory budget allows "
        "for one; send fewer views or sections, or grids that are smaller and reach less far",
        needed / kMiB, backend().memory.most_bytes() / kMiB)));
  }
  if (message_lease_) message_lease_->ShrinkTo(held);
  request_deadline_ = std::min(deadline, deadline_);
  const Work work = plan->work;
  auto run = [this, queued_at = Clock::now(),
              plan = *std::move(plan)](const Checkpoint& checkpoint) {
    queue_s_ = SecondsSince(queued_at);
    return RunWithMemory(plan, checkpoint);
  };
  backend().scheduler.Submit({.work = work,
                              .bytes = request_bytes_,
                              .deadline = request_deadline_,
                              .cancelled = [this] { return cancelled_.load(); },
                              .run = std::move(run),
                              .done = std::move(done)});
}

// The memory is taken only now, so that a request that waits holds no more than itself.
absl::Status Call::RunWithMemory(const Plan& plan, const Checkpoint& checkpoint) {
  MemoryPool& memory = backend().memory;
  const bool large = plan.work_bytes > kOrdinaryWorkBytes;
  work_lease_ = memory.Take(plan.work_bytes, large ? Size::kLarge : Size::kOrdinary);
  if (!work_lease_) return NoMemory();
  if (!large) return plan.run(checkpoint);
  std::atomic<bool> stopped = false;
  const absl::Status status = plan.run([&] {
    if (memory.critical()) stopped = true;
    return !stopped && checkpoint();
  });
  return stopped ? NoMemory() : status;
}

void Call::GiveBackAllBut(const grpc::ByteBuffer& response) {
  message_lease_.reset();
  if (work_lease_) work_lease_->ShrinkTo(static_cast<int64_t>(response.Length()));
}

absl::Status Call::NoMemory() const {
  backend().metrics.CountRefusal(Refusal::kNoMemory);
  return absl::UnavailableError(
      "the server has no memory for this request now; try another replica, or later");
}

grpc::ByteBuffer Call::Respond(const google::protobuf::Message& response, v1::Timing& timing) {
  request_deadline_ = deadline_;
  timing.set_queue_s(queue_s_);
  timing.set_total_s(SecondsSince(received_at_));
  backend().metrics.ObserveAnswer(rpc_, timing);
  backend().metrics.MessageSent(rpc_);
  return Serialize(response);
}

void Call::OnCancel() {
  cancelled_ = true;
  Reactor::OnCancel();
}

grpc::Status Call::OnEnd(const absl::Status& status, bool cancelled) {
  absl::Status outcome = status;
  if (cancelled || cancelled_) {
    outcome = Clock::now() + kDeadlineSlack >= request_deadline_
                  ? absl::DeadlineExceededError("the deadline passed")
                  : absl::CancelledError("the call was cancelled");
  }
  backend().metrics.CallHandled(rpc_, outcome.code(), SecondsSince(started_at_));
  return ToGrpc(outcome);
}

}  // namespace groundlock::server
