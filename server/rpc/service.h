// The Localizer service on gRPC's callback API. Its methods take raw bytes, so that a message that
// is too large or malformed gets a clear answer and is counted like any other.
#pragma once

#include <memory>

#include "groundlock/server/rpc/call.h"

namespace grpc {
class Service;
}

namespace groundlock::server {

// `backend` must outlive the service.
std::unique_ptr<grpc::Service> MakeService(const Backend& backend);

}  // namespace groundlock::server
