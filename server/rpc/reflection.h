// grpc.reflection.v1alpha.ServerReflection. gRPC's own gives each stream a thread.
#pragma once

#include "groundlock/server/rpc/reactor.h"

namespace groundlock::server {

Reactor* Reflect(const Backend& backend, grpc::CallbackServerContext& context);

}  // namespace groundlock::server
