// gRPC's credentials, for certificates that change while it serves.
#pragma once

#include <functional>
#include <memory>

#include "groundlock/server/tls/certificates.h"

namespace grpc {
class ServerCredentials;
}

namespace groundlock::server {

// gRPC calls `current` before each handshake, from any thread. Open connections stay as they are.
std::shared_ptr<grpc::ServerCredentials> FollowingCredentials(
    std::function<std::shared_ptr<const Certificates>()> current);

}  // namespace groundlock::server
