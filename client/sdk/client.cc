#include "groundlock/client/sdk/client.h"

#include <google/protobuf/wrappers.pb.h>

#include <thread>

#include "groundlock/client/sdk/messages.h"
#include "groundlock/client/sdk/unary_call.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/compact_tiles.h"

namespace groundlock::sdk {
namespace {

constexpr char kLocalize[] = "/groundlock.v1.Localizer/Localize";

Attempts AttemptsAt(Channel& channel, const CallOptions& call) {
  return {channel, channel.DeadlineOf(call), channel.options().max_attempts};
}

template <typename Response>
absl::StatusOr<Response> Call(Channel& channel, const CallOptions& call, const char* method,
                              const Payload& request) {
  Response response;
  GROUNDLOCK_RETURN_IF_ERROR(
      UnaryCall(channel, AttemptsAt(channel, call), method, request, call, response).Run());
  return response;
}

Payload PayloadOf(const LocalizeRequest& request, bool compact) {
  v1::LocalizeRequest message = Encode(request);
  Payload payload{Serialize(message)};
  if (compact && CompactViews(*message.mutable_views())) payload.compact = Serialize(message);
  return payload;
}

struct AsyncCall {
  AsyncCall(const std::shared_ptr<Channel>& on, const Payload& request, const CallOptions& options,
            Client::Callback callback)
      : channel(on),
        done(std::move(callback)),
        call(*on, AttemptsAt(*on, options), kLocalize, request, options, response) {}

  std::shared_ptr<Channel> channel;
  Client::Callback done;
  v1::LocalizeResponse response;
  UnaryCall call;
};

// Deletes `flight` after its last step.
void Advance(AsyncCall* flight, grpc::CompletionQueue& queue) {
  const std::optional<absl::Status> status = flight->call.Step(queue, flight);
  if (!status) return;
  absl::StatusOr<Answer> answer = status->ok() ? Decode(flight->response) : *status;
  const Client::Callback done = std::move(flight->done);
  delete flight;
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
      while (made->Next(&tag, &ok)) Advance(static_cast<AsyncCall*>(tag), *made);
    }).detach();
    return made;
  }();
  return *queue;
}

// The standard health check, through messages of the same shape: a program that has its own copy of
// grpc.health.v1 could not link a second one.
absl::Status AskHealth(Channel& channel, const CallOptions& call, Channel::Deadline deadline) {
  constexpr int kServing = 1;
  google::protobuf::Int32Value health;
  GROUNDLOCK_RETURN_IF_ERROR(UnaryCall(channel, {channel, deadline, 1},
                                       "/grpc.health.v1.Health/Check",
                                       {Serialize(google::protobuf::StringValue())}, call, health)
                                 .Run());
  return health.value() == kServing ? absl::OkStatus()
                                    : absl::UnavailableError("the server is not serving");
}

}  // namespace

struct PreparedRequest::Bytes : Payload {};

absl::StatusOr<Client> Client::Connect(const ConnectionOptions& options) {
  absl::StatusOr<std::shared_ptr<Channel>> channel = Channel::Open(options);
  if (!channel.ok()) return channel.status();
  return Client(*std::move(channel));
}

absl::StatusOr<Answer> Client::Localize(const LocalizeRequest& request,
                                        const CallOptions& call) const {
  const auto response = Call<v1::LocalizeResponse>(
      *channel_, call, kLocalize, PayloadOf(request, channel_->options().compact_tiles));
  return response.ok() ? Decode(*response) : response.status();
}

PreparedRequest Client::Prepare(const LocalizeRequest& request) {
  return PreparedRequest(std::make_shared<const PreparedRequest::Bytes>(
      PreparedRequest::Bytes{PayloadOf(request, /*compact=*/true)}));
}

void Client::LocalizeAsync(const LocalizeRequest& request, Callback done,
                           const CallOptions& call) const {
  LocalizeAsync(Prepare(request), std::move(done), call);
}

void Client::LocalizeAsync(const PreparedRequest& request, Callback done,
                           const CallOptions& call) const {
  Advance(new AsyncCall(channel_, *request.bytes_, call, std::move(done)), AsyncQueue());
}

TrackSession Client::Track(const TrackStart& start, const CallOptions& call) const {
  return {channel_, start, call};
}

absl::StatusOr<RankAnswer> Client::RankSections(const RankRequest& request,
                                                const CallOptions& call) const {
  const auto response = Call<v1::RankSectionsResponse>(
      *channel_, call, "/groundlock.v1.Localizer/RankSections", {Serialize(Encode(request))});
  if (!response.ok()) return response.status();
  return Decode(*response);
}

absl::StatusOr<MapList> Client::ListMaps(const CallOptions& call) const {
  const auto response = Call<v1::ListMapsResponse>(
      *channel_, call, "/groundlock.v1.Localizer/ListMaps", {Serialize(v1::ListMapsRequest())});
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
    WaitUntil(next);
  }
}

}  // namespace groundlock::sdk
