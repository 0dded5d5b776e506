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
  struct InFlight {
    std::shared_ptr<const Channel> channel;
    grpc::ByteBuffer request;  // shares the prepared bytes
    Callback done;
    grpc::ClientContext context;
    v1::LocalizeResponse response;
  };
  std::unique_ptr<InFlight> owned(new InFlight{channel_, request.bytes_->buffer, std::move(done)});
  if (absl::Status status = channel_->Configure(call, owned->context); !status.ok()) {
    owned->done(std::move(status));
    return;
  }
  InFlight* flight = owned.release();
  grpc::TemplatedGenericStub<grpc::ByteBuffer, v1::LocalizeResponse>(channel_->grpc())
      .UnaryCall(&flight->context, "/groundlock.v1.Localizer/Localize", {}, &flight->request,
                 &flight->response, [flight](const grpc::Status& status) {
                   absl::StatusOr<Answer> answer =
                       status.ok() ? Decode(flight->response) : flight->channel->Explain(status);
                   const Callback callback = std::move(flight->done);
                   delete flight;
                   callback(std::move(answer));
                 });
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
