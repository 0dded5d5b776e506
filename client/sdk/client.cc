#include "groundlock/client/sdk/client.h"

#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>

#include <thread>

#include "groundlock/client/sdk/channel.h"
#include "groundlock/client/sdk/messages.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/v1/localizer.grpc.pb.h"

namespace groundlock::sdk {
namespace {

using Stub = v1::Localizer::Stub;

template <typename Request, typename Response>
absl::StatusOr<Response> Call(const Channel& channel, const CallOptions& call,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                           Response*),
                              const Request& request) {
  grpc::ClientContext context;
  GROUNDLOCK_RETURN_IF_ERROR(channel.Configure(call, context));
  Response response;
  Stub stub(channel.grpc());
  GROUNDLOCK_RETURN_IF_ERROR(channel.Explain((stub.*method)(&context, request, &response)));
  return response;
}

struct AsyncCall {
  std::shared_ptr<const Channel> channel;
  Client::Callback done;
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientAsyncResponseReader<v1::LocalizeResponse>> reader;
  v1::LocalizeResponse response;
  grpc::Status status;
};

void Complete(std::unique_ptr<AsyncCall> call) {
  absl::StatusOr<Answer> answer =
      call->status.ok() ? Decode(call->response) : call->channel->Explain(call->status);
  const Client::Callback done = std::move(call->done);
  call.reset();
  done(std::move(answer));
}

// One thread completes all asynchronous calls, until the process ends. The threads behind gRPC's
// callback API will not do: they nap after an idle second, and crash when a callback lets go of the
// last channel.
grpc::CompletionQueue& AsyncQueue() {
  static grpc::CompletionQueue* const queue = [] {
    auto* made = new grpc::CompletionQueue;
    std::thread([made] {
      void* tag = nullptr;
      bool ok = false;
      while (made->Next(&tag, &ok))
        Complete(std::unique_ptr<AsyncCall>(static_cast<AsyncCall*>(tag)));
    }).detach();
    return made;
  }();
  return *queue;
}

// The standard health check, through messages of the same shape: a program that has its own copy of
// grpc.health.v1 could not link a second one.
absl::Status AskHealth(const Channel& channel, const CallOptions& call,
                       Channel::Deadline deadline) {
  using Service = google::protobuf::StringValue;
  using Health = google::protobuf::Int32Value;
  constexpr int kServing = 1;

  grpc::ClientContext context;
  GROUNDLOCK_RETURN_IF_ERROR(channel.Route(call, context));
  context.set_deadline(deadline);
  grpc::CompletionQueue queue;
  const auto reader = grpc::TemplatedGenericStub<Service, Health>(channel.grpc())
                          .PrepareUnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &queue);
  Health health;
  grpc::Status status;
  reader->StartCall();
  reader->Finish(&health, &status, &status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  GROUNDLOCK_RETURN_IF_ERROR(channel.Explain(status));
  return health.value() == kServing ? absl::OkStatus()
                                    : absl::UnavailableError("the server is not serving");
}

}  // namespace

struct PreparedRequest::Bytes {
  grpc::ByteBuffer buffer;
};

absl::StatusOr<Client> Client::Connect(const ConnectionOptions& options) {
  absl::StatusOr<Channel> channel = Channel::Open(options);
  if (!channel.ok()) return channel.status();
  return Client(std::make_shared<const Channel>(*std::move(channel)));
}

absl::StatusOr<Answer> Client::Localize(const LocalizeRequest& request,
                                        const CallOptions& call) const {
  const auto response = Call(*channel_, call, &Stub::Localize, Encode(request));
  return response.ok() ? Decode(*response) : response.status();
}

PreparedRequest Client::Prepare(const LocalizeRequest& request) {
  const grpc::Slice slice(Encode(request).SerializeAsString());
  return PreparedRequest(std::make_shared<const PreparedRequest::Bytes>(
      PreparedRequest::Bytes{grpc::ByteBuffer(&slice, 1)}));
}

void Client::LocalizeAsync(const LocalizeRequest& request, Callback done,
                           const CallOptions& call) const {
  LocalizeAsync(Prepare(request), std::move(done), call);
}

void Client::LocalizeAsync(const PreparedRequest& request, Callback done,
                           const CallOptions& call) const {
  std::unique_ptr<AsyncCall> flight(new AsyncCall{channel_, std::move(done)});
  if (absl::Status status = channel_->Configure(call, flight->context); !status.ok()) {
    flight->done(std::move(status));
    return;
  }
  flight->reader =
      grpc::TemplatedGenericStub<grpc::ByteBuffer, v1::LocalizeResponse>(channel_->grpc())
          .PrepareUnaryCall(&flight->context, "/groundlock.v1.Localizer/Localize",
                            request.bytes_->buffer, &AsyncQueue());
  flight->reader->StartCall();
  AsyncCall* tag = flight.release();
  tag->reader->Finish(&tag->response, &tag->status, tag);
}

TrackSession Client::Track(const TrackStart& start, const CallOptions& call) const {
  return {channel_, start, call};
}

absl::StatusOr<RankAnswer> Client::RankSections(const RankRequest& request,
                                                const CallOptions& call) const {
  const auto response = Call(*channel_, call, &Stub::RankSections, Encode(request));
  if (!response.ok()) return response.status();
  return Decode(*response);
}

absl::StatusOr<MapList> Client::ListMaps(const CallOptions& call) const {
  const auto response = Call(*channel_, call, &Stub::ListMaps, v1::ListMapsRequest());
  if (!response.ok()) return response.status();
  return Decode(*response);
}

absl::Status Client::CheckHealth(const CallOptions& call) const {
  return AskHealth(*channel_, call, channel_->DeadlineOf(call));
}

absl::Status Client::WaitUntilServing(const CallOptions& call) const {
  constexpr std::chrono::milliseconds kPause(20);
  const Channel::Deadline deadline = channel_->DeadlineOf(call);
  while (true) {
    absl::Status status = AskHealth(*channel_, call, deadline);
    const auto next = std::chrono::system_clock::now() + kPause;
    if (!absl::IsUnavailable(status) || next + kPause > deadline) return status;
    // Unlike a sleep, this wait lets gRPC get on with connecting.
    if (channel_->grpc()->WaitForConnected(next)) std::this_thread::sleep_until(next);
  }
}

}  // namespace groundlock::sdk
