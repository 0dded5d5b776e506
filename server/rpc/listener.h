// The gRPC side of the server: its port and its transport settings.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "groundlock/server/limits.h"
#include "groundlock/server/process/acceptor.h"
#include "groundlock/server/rpc/backend.h"
#include "groundlock/server/tls/certificates.h"

namespace grpc {
class Channel;
class Server;
}  // namespace grpc

namespace groundlock::server {

class Service;

class Listener {
 public:
  struct Options {
    Limits limits;
    int max_connection_age_s = 0;  // 0 for no limit
    // Asked before each handshake. Empty for plain text.
    std::function<std::shared_ptr<const Certificates>()> certificates;
  };

  // `backend` must outlive it.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(Port port, const Options& options,
                                                         const Backend& backend);
  ~Listener();

  // Call it a few times a second. It closes the calls that are silent or old.
  void Tend();

  // Health checks say NOT_SERVING from now on. Calls are still served.
  void AnnounceStop();

  // Takes no more calls, and gives those in flight `grace_s` to finish before it cancels them.
  // False when it had to.
  bool Stop(double grace_s);

 private:
  Listener(Options options, const Backend& backend);

  void KeepAwake();

  const Options options_;
  const Backend& backend_;
  std::unique_ptr<Service> service_;
  std::unique_ptr<grpc::Server> server_;
  std::shared_ptr<grpc::Channel> to_self_;
  std::atomic<int> open_checks_ = 0;
  std::optional<Acceptor> acceptor_;
};

}  // namespace groundlock::server
