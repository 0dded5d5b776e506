// grpc.health.v1.Health. gRPC's own would take any number of calls, of any size, for ever.
#pragma once

#include <atomic>
#include <mutex>
#include <unordered_set>

#include "groundlock/server/rpc/reactor.h"

namespace groundlock::server {

// Thread-safe. It must outlive its calls.
class Health {
 public:
  // A Check without any message gets OK while the server is serving and UNAVAILABLE afterwards, for
  // proxies that can read a header but cannot send a binary body.
  Reactor* Check(const Backend& backend, grpc::CallbackServerContext& context);
  Reactor* Watch(const Backend& backend, grpc::CallbackServerContext& context);

  // NOT_SERVING from now on.
  void AnnounceStop();

 private:
  class Call;

  std::mutex mutex_;
  std::atomic<bool> serving_ = true;
  std::unordered_set<Call*> watches_;
};

}  // namespace groundlock::server
