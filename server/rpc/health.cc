#include "groundlock/server/rpc/health.h"

#include "groundlock/server/handling/request_parser.h"
#include "grpc/health/v1/health.pb.h"

namespace groundlock::server {
namespace {

using Response = grpc::health::v1::HealthCheckResponse;

constexpr int64_t kMaxRequestBytes = 4096;

grpc::ByteBuffer Saying(Response::ServingStatus status) {
  Response response;
  response.set_status(status);
  return Serialize(response);
}

}  // namespace

class Health::Call final : public Reactor {
 public:
  Call(Health& health, const Backend& backend, grpc::CallbackServerContext& context, CallKind kind)
      : Reactor(backend, context, kind), health_(health), watch_(kind == CallKind::kHealthWatch) {}

  ~Call() override {
    const std::lock_guard lock(health_.mutex_);
    health_.watches_.erase(this);
  }

  void AnnounceStop() { Push(Saying(Response::NOT_SERVING)); }

 private:
  void OnMessage(grpc::ByteBuffer& bytes) override {
    grpc::health::v1::HealthCheckRequest request;
    const absl::Status parsed = ParseRequest(bytes, kMaxRequestBytes, request);
    if (!parsed.ok()) return Fail(parsed);
    if (!request.service().empty() && request.service() != "groundlock.v1.Localizer") {
      return watch_ ? Reply(Saying(Response::SERVICE_UNKNOWN))
                    : Fail(absl::NotFoundError("service name unknown"));
    }
    Reply(Saying(Subscribe() ? Response::SERVING : Response::NOT_SERVING));
  }

  // Whether the server is serving. If it is, a watch will hear of its stop.
  bool Subscribe() {
    const std::lock_guard lock(health_.mutex_);
    if (watch_ && health_.serving_) health_.watches_.insert(this);
    return health_.serving_;
  }

  absl::Status OnNoMessage() override {
    return health_.serving_ ? absl::OkStatus() : absl::UnavailableError("the server is stopping");
  }

  Health& health_;
  const bool watch_;
};

Reactor* Health::Check(const Backend& backend, grpc::CallbackServerContext& context) {
  return new Call(*this, backend, context, CallKind::kSingle);
}

Reactor* Health::Watch(const Backend& backend, grpc::CallbackServerContext& context) {
  return new Call(*this, backend, context, CallKind::kHealthWatch);
}

void Health::AnnounceStop() {
  const std::lock_guard lock(mutex_);
  serving_ = false;
  for (Call* watch : watches_) watch->AnnounceStop();
}

}  // namespace groundlock::server
