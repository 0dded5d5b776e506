// One Track stream, with a deadline for each frame. Not part of the SDK's interface.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/completion_queue.h>

#include <memory>

#include "groundlock/client/sdk/channel.h"
#include "groundlock/v1/localizer.grpc.pb.h"

namespace groundlock::sdk {

// Not thread-safe.
class TrackStream {
 public:
  // `channel` must outlive the stream.
  TrackStream(const Channel& channel, Replica::Route route, CallOptions call)
      : channel_(channel), route_(std::move(route)), call_(std::move(call)) {}
  ~TrackStream();

  const Replica::Route& route() const { return route_; }

  // The first exchange opens the stream. An error ends it for good.
  absl::StatusOr<v1::TrackResponse> Exchange(const v1::TrackRequest& request,
                                             Channel::Deadline deadline);

 private:
  bool Await(Channel::Deadline deadline);
  absl::Status Finish(Channel::Deadline deadline);

  const Channel& channel_;
  const Replica::Route route_;
  const CallOptions call_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream_;
  bool timed_out_ = false;
};

}  // namespace groundlock::sdk
