#include "groundlock/server/rpc/reactor.h"

#include <google/protobuf/message_lite.h>

#include "absl/strings/str_replace.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/memory/intake.h"
#include "groundlock/server/metrics/metrics.h"

namespace groundlock::server {
namespace {

// From a URI such as "ipv6:%5B::1%5D:50051".
std::string AddressIn(const std::string& peer) {
  return absl::StrReplaceAll(peer.substr(peer.find(':') + 1),
                             {{"%5B", "["}, {"%5D", "]"}, {"%25", "%"}});
}

}  // namespace

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message) {
  const grpc::Slice slice(message.SerializeAsString());
  return {&slice, 1};
}

void Reactor::Start() {
  peer_ = AddressIn(context_.peer());
  const absl::Status admitted = backend_.calls.Add(
      this, kind_,
      [this](Clock::time_point cutoff, const absl::Status& why) { Close(cutoff, why); });
  if (admitted.ok()) return ReadNext();
  backend_.metrics.CountRefusal(Refusal::kTooManyStreams);
  Fail(admitted);
}

void Reactor::ReadNext() {
  backend_.intake.BeginRead(this, peer_, kind_ == CallKind::kTrack,
                            [this](const absl::Status& why) { Close(kNever, why); });
  const std::lock_guard lock(mutex_);
  if (!closing_.ok()) return End(closing_);
  Enter(Phase::kReading);
  StartRead(&incoming_);
}

void Reactor::OnReadDone(bool ok) {
  backend_.intake.EndRead(this, static_cast<int64_t>(incoming_.Length()));
  {
    const std::lock_guard lock(mutex_);
    if (phase_ == Phase::kEnded) return incoming_.Clear();
    if (!ok) return End(OnNoMessage());
    Enter(Phase::kWorking);
  }
  OnMessage(incoming_);
}

void Reactor::Reply(grpc::ByteBuffer bytes) {
  const std::lock_guard lock(mutex_);
  if (kind_ != CallKind::kSingle) return Write(bytes);
  Enter(Phase::kEnded);
  outgoing_.Swap(&bytes);
  StartWriteAndFinish(&outgoing_, {}, OnEnd(absl::OkStatus(), /*cancelled=*/false));
}

void Reactor::Fail(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  End(status);
}

void Reactor::Push(grpc::ByteBuffer bytes) {
  const std::lock_guard lock(mutex_);
  pushed_.Swap(&bytes);
  if (phase_ == Phase::kWatching) Watch();
}

void Reactor::OnWriteDone(bool ok) {
  {
    const std::lock_guard lock(mutex_);
    outgoing_.Clear();
    if (!ok) return End(absl::CancelledError("the client takes no more responses"));
    if (kind_ == CallKind::kHealthWatch) return Watch();
    Enter(Phase::kWorking);
  }
  OnReplied();
  ReadNext();
}

// In every other phase an operation is under way, and its failure ends the call.
void Reactor::OnCancel() {
  const std::lock_guard lock(mutex_);
  closing_ = absl::CancelledError("the call was cancelled");
  if (phase_ == Phase::kWatching) End(closing_);
}

void Reactor::OnDone() {
  backend_.intake.EndRead(this, 0);
  // The thread that ended the call may not have let go yet.
  mutex_.lock();
  mutex_.unlock();
  backend_.calls.Remove(this);
  delete this;
}

absl::Status Reactor::OnNoMessage() {
  return kind_ == CallKind::kTrack || kind_ == CallKind::kReflection
             ? absl::OkStatus()
             : absl::InvalidArgumentError("the call has no message; it must have one");
}

grpc::Status Reactor::OnEnd(const absl::Status& status, bool /*cancelled*/) {
  return ToGrpc(status);
}

void Reactor::Close(Clock::time_point cutoff, const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (cutoff == kNever) {
    closing_ = why;
    if (phase_ == Phase::kReading || phase_ == Phase::kWatching) End(why);
  } else if (phase_since_ < cutoff) {
    if (phase_ == Phase::kReading) return End(why);
    // A status would queue up behind the response that the client does not take.
    if (phase_ == Phase::kWriting || phase_ == Phase::kEnded) context_.TryCancel();
  }
}

void Reactor::Enter(Phase phase) {
  phase_ = phase;
  phase_since_ = Clock::now();
}

void Reactor::Write(grpc::ByteBuffer& bytes) {
  Enter(Phase::kWriting);
  outgoing_.Swap(&bytes);
  StartWrite(&outgoing_);
}

void Reactor::Watch() {
  if (pushed_.Valid()) return Write(pushed_);
  if (!closing_.ok()) return End(closing_);
  Enter(Phase::kWatching);
}

void Reactor::End(const absl::Status& status) {
  Enter(Phase::kEnded);
  // A read that fails because the call is cancelled can come before OnCancel does.
  Finish(OnEnd(status, context_.IsCancelled()));
}

}  // namespace groundlock::server
