// Every method that the server has, on gRPC's generic callback API. That shows a call as soon as it
// begins, and its messages as raw bytes, so that one that is silent, too large or malformed gets a
// clear answer and is counted like any other.
#pragma once

#include "groundlock/server/rpc/health.h"

namespace groundlock::server {

class Service final : public grpc::CallbackGenericService {
 public:
  // `backend` must outlive it.
  explicit Service(const Backend& backend) : backend_(backend) {}

  Health& health() { return health_; }

 private:
  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* context) override;
  // Null for a method that there is not.
  Reactor* ReactorFor(const std::string& method, grpc::CallbackServerContext& context);

  const Backend& backend_;
  Health health_;
};

}  // namespace groundlock::server
