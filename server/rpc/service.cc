#include "groundlock/server/rpc/service.h"

#include "groundlock/server/rpc/call.h"
#include "groundlock/server/rpc/reflection.h"

namespace groundlock::server {
namespace {

using grpc::CallbackServerContext;

class LocalizeCall final : public Call {
 public:
  LocalizeCall(const Backend& backend, CallbackServerContext& context)
      : Call(backend, context, Rpc::kLocalize) {}

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    if (!Receive(bytes, request_)) return;
    if (request_.map().empty()) request_.set_map(MapInMetadata());
    Run(backend().handlers.Localize(request_, response_), request_, response_);
  }

  v1::LocalizeRequest request_;
  v1::LocalizeResponse response_;
};

class TrackCall final : public Call {
 public:
  TrackCall(const Backend& backend, CallbackServerContext& context)
      : Call(backend, context, Rpc::kTrack), memory_{.map = MapInMetadata()} {}

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    if (!Receive(bytes, request_)) return;
    absl::StatusOr<Plan> plan = backend().handlers.Track(request_, memory_, response_);
    const bool timed = plan.ok() && request_.has_timeout_s();
    Run(std::move(plan), request_, response_, timed ? FromNow(request_.timeout_s()) : kNever);
  }

  TrackMemory memory_;
  v1::TrackRequest request_;
  v1::TrackResponse response_;
};

class RankSectionsCall final : public Call {
 public:
  RankSectionsCall(const Backend& backend, CallbackServerContext& context)
      : Call(backend, context, Rpc::kRankSections) {}

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    if (!Receive(bytes, request_)) return;
    Run(backend().handlers.RankSections(request_, response_), request_, response_);
  }

  v1::RankSectionsRequest request_;
  v1::RankSectionsResponse response_;
};

class ListMapsCall final : public Call {
 public:
  ListMapsCall(const Backend& backend, CallbackServerContext& context)
      : Call(backend, context, Rpc::kListMaps) {}

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    if (v1::ListMapsRequest request; !Receive(bytes, request)) return;
    v1::Timing unsent;
    Reply(Respond(backend().handlers.ListMaps(), unsent));
  }
};

}  // namespace

grpc::ServerGenericBidiReactor* Service::CreateReactor(
    grpc::GenericCallbackServerContext* context) {
  Reactor* reactor = ReactorFor(context->method(), *context);
  if (reactor == nullptr) return CallbackGenericService::CreateReactor(context);
  reactor->Start();
  return reactor;
}

Reactor* Service::ReactorFor(const std::string& method, CallbackServerContext& context) {
  if (method == "/groundlock.v1.Localizer/Localize") return new LocalizeCall(backend_, context);
  if (method == "/groundlock.v1.Localizer/Track") return new TrackCall(backend_, context);
  if (method == "/groundlock.v1.Localizer/RankSections") {
    return new RankSectionsCall(backend_, context);
  }
  if (method == "/groundlock.v1.Localizer/ListMaps") return new ListMapsCall(backend_, context);
  if (method == "/grpc.health.v1.Health/Check") return health_.Check(backend_, context);
  if (method == "/grpc.health.v1.Health/Watch") return health_.Watch(backend_, context);
  if (method == "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo") {
    return Reflect(backend_, context);
  }
  return nullptr;
}

}  // namespace groundlock::server
