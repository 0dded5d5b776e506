#include "groundlock/server/rpc/track_reactor.h"

namespace groundlock::server {

TrackReactor::TrackReactor(const Backend& backend, grpc::CallbackServerContext& context)
    : backend_(backend),
      context_(context),
      call_(backend, Rpc::kTrack, context),
      memory_{.map = call_.MapInMetadata()} {
  const absl::Status admitted = backend_.calls.AddStream(
      this, [this](Clock::time_point cutoff, const absl::Status& why) { Close(cutoff, why); });
  const std::lock_guard lock(mutex_);
  if (!admitted.ok()) {
    backend_.metrics.CountRefusal(Refusal::kTooManyStreams);
    closing_ = admitted;
  }
  ReadNext();
}

void TrackReactor::OnReadDone(bool ok) {
  {
    const std::lock_guard lock(mutex_);
    if (phase_ == Phase::kEnded) return;
    if (!ok) return End(absl::OkStatus());
    Enter(Phase::kWorking);
  }
  const absl::Status parsed = call_.Receive(incoming_, request_);
  absl::StatusOr<Plan> plan =
      parsed.ok() ? backend_.handlers.Track(request_, memory_, response_) : parsed;
  const bool timed = plan.ok() && request_.has_timeout_s();
  call_.Run(
      std::move(plan), [this](const absl::Status& status) { OnScored(status); },
      timed ? FromNow(request_.timeout_s()) : kNever);
}

void TrackReactor::OnScored(const absl::Status& status) {
  if (status.ok()) outgoing_ = call_.Respond(response_, *response_.mutable_timing());
  // Clear would keep their memory for as long as the stream waits.
  v1::TrackRequest().Swap(&request_);
  v1::TrackResponse().Swap(&response_);

  const std::lock_guard lock(mutex_);
  if (!status.ok()) return End(status);
  Enter(Phase::kWriting);
  StartWrite(&outgoing_);
}

void TrackReactor::OnWriteDone(bool ok) {
  const std::lock_guard lock(mutex_);
  outgoing_.Clear();
  if (!ok) return End(absl::CancelledError("the client takes no more responses"));
  ReadNext();
}

void TrackReactor::OnDone() {
  backend_.calls.RemoveStream(this);
  // The thread that ended the stream may not have let go yet.
  mutex_.lock();
  mutex_.unlock();
  delete this;
}

void TrackReactor::Close(Clock::time_point cutoff, const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (cutoff == kNever) closing_ = why;
  if (phase_ == Phase::kWorking || phase_since_ >= cutoff) return;
  if (phase_ == Phase::kReading) return End(why);
  // A status would queue up behind the response that the client does not take.
  if (cutoff != kNever) context_.TryCancel();
}

void TrackReactor::Enter(Phase phase) {
  phase_ = phase;
  phase_since_ = Clock::now();
}

void TrackReactor::ReadNext() {
  if (!closing_.ok()) return End(closing_);
  Enter(Phase::kReading);
  StartRead(&incoming_);
}

void TrackReactor::End(const absl::Status& status) {
  Enter(Phase::kEnded);
  // A read that fails because the call is cancelled can come before OnCancel does.
  if (context_.IsCancelled()) call_.Cancel();
  Finish(call_.End(status));
}

}  // namespace groundlock::server
