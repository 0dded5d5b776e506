#include "groundlock/client/sdk/track_stream.h"

#include "groundlock/core/validation/field_checks.h"

namespace groundlock::sdk {

TrackStream::~TrackStream() {
  if (!stream_) return;
  // Says goodbye, so that the server counts a finished stream and not a cancelled one.
  const Channel::Deadline deadline = std::min(
      channel_.DeadlineOf(call_), std::chrono::system_clock::now() + std::chrono::seconds(1));
  stream_->WritesDone(this);
  Await(deadline);
  Finish(deadline).IgnoreError();
}

absl::StatusOr<v1::TrackResponse> TrackStream::Exchange(const v1::TrackRequest& request,
                                                        Channel::Deadline deadline) {
  if (!stream_) {
    GROUNDLOCK_RETURN_IF_ERROR(channel_.NameMap(call_, context_));
    stream_ = v1::Localizer::Stub(route_.grpc).AsyncTrack(&context_, &queue_, this);
    if (!Await(deadline)) return Finish(deadline);
  }
  stream_->Write(request, this);
  if (!Await(deadline)) return Finish(deadline);
  v1::TrackResponse response;
  stream_->Read(&response, this);
  if (!Await(deadline)) return Finish(deadline);
  return response;
}

// Whether the one operation under way succeeds in time.
bool TrackStream::Await(Channel::Deadline deadline) {
  void* tag = nullptr;
  bool ok = false;
  if (queue_.AsyncNext(&tag, &ok, deadline) == grpc::CompletionQueue::GOT_EVENT) return ok;
  timed_out_ = true;
  context_.TryCancel();
  queue_.Next(&tag, &ok);
  return false;
}

// Why the stream has ended.
absl::Status TrackStream::Finish(Channel::Deadline deadline) {
  grpc::Status status;
  stream_->Finish(&status, this);
  Await(deadline);
  stream_.reset();
  if (timed_out_) return absl::DeadlineExceededError("no answer to this frame within the deadline");
  return status.ok() ? absl::UnavailableError("the server ended the stream")
                     : channel_.Explain(status);
}

}  // namespace groundlock::sdk
