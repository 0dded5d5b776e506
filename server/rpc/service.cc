#include "groundlock/server/rpc/service.h"

#include "groundlock/server/rpc/track_reactor.h"
#include "groundlock/v1/localizer.grpc.pb.h"

namespace groundlock::server {
namespace {

using grpc::ByteBuffer;
using grpc::CallbackServerContext;

// Serves one call, and deletes itself when that is done.
template <typename Request, typename Response>
class UnaryReactor : public grpc::ServerUnaryReactor {
 public:
  UnaryReactor(const Backend& backend, Rpc rpc, const CallbackServerContext& context,
               const ByteBuffer& incoming, ByteBuffer& outgoing)
      : backend_(backend), call_(backend, rpc, context), outgoing_(outgoing) {
    backend_.calls.AddCall();
    // gRPC does not look at the request again, and a call that waits should not hold it twice.
    const absl::Status parsed = call_.Receive(const_cast<ByteBuffer&>(incoming), request_);
    if (parsed.ok()) {
      Start(request_);
    } else {
      Finish(call_.End(parsed));
    }
  }

  void OnCancel() override { call_.Cancel(); }

  void OnDone() override {
    backend_.calls.RemoveCall();
    delete this;
  }

 private:
  void Start(v1::LocalizeRequest& request) {
    if (request.map().empty()) request.set_map(call_.MapInMetadata());
    Run(backend_.handlers.Localize(request, response_));
  }

  void Start(v1::RankSectionsRequest& request) {
    Run(backend_.handlers.RankSections(request, response_));
  }

  void Start(v1::ListMapsRequest& /*request*/) {
    v1::Timing unsent;
    outgoing_ = call_.Respond(backend_.handlers.ListMaps(), unsent);
    Finish(call_.End(absl::OkStatus()));
  }

  void Run(absl::StatusOr<Plan>&& plan) {
    call_.Run(std::move(plan), [this](const absl::Status& status) {
      if (status.ok()) outgoing_ = call_.Respond(response_, *response_.mutable_timing());
      Finish(call_.End(status));
    });
  }

  const Backend& backend_;
  Call call_;
  ByteBuffer& outgoing_;
  Request request_;
  Response response_;
};

using RawService = v1::Localizer::WithRawCallbackMethod_Localize<
    v1::Localizer::WithRawCallbackMethod_Track<v1::Localizer::WithRawCallbackMethod_RankSections<
        v1::Localizer::WithRawCallbackMethod_ListMaps<v1::Localizer::Service>>>>;

class Service final : public RawService {
 public:
  explicit Service(const Backend& backend) : backend_(backend) {}

  grpc::ServerUnaryReactor* Localize(CallbackServerContext* context, const ByteBuffer* request,
                                     ByteBuffer* response) override {
    return new UnaryReactor<v1::LocalizeRequest, v1::LocalizeResponse>(
        backend_, Rpc::kLocalize, *context, *request, *response);
  }

  grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>* Track(CallbackServerContext* context) override {
    return new TrackReactor(backend_, *context);
  }

  grpc::ServerUnaryReactor* RankSections(CallbackServerContext* context, const ByteBuffer* request,
                                         ByteBuffer* response) override {
    return new UnaryReactor<v1::RankSectionsRequest, v1::RankSectionsResponse>(
        backend_, Rpc::kRankSections, *context, *request, *response);
  }

  grpc::ServerUnaryReactor* ListMaps(CallbackServerContext* context, const ByteBuffer* request,
                                     ByteBuffer* response) override {
    return new UnaryReactor<v1::ListMapsRequest, v1::ListMapsResponse>(
        backend_, Rpc::kListMaps, *context, *request, *response);
  }

 private:
  const Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(const Backend& backend) {
  return std::make_unique<Service>(backend);
}

}  // namespace groundlock::server
