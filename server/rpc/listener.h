// The gRPC side of the server: its port, TLS, transport settings, health and reflection.
#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/proto/address.h"

namespace grpc {
class Channel;
class Server;
class ServerCredentials;
class Service;
}  // namespace grpc

namespace groundlock::server {

struct Backend;

// PEM files. With none, the server speaks plain text.
struct TlsFiles {
  std::string cert;
  std::string key;
  std::string client_ca;  // when set, every client needs a certificate that it signed
};

struct ListenOptions {
  std::string address = "127.0.0.1:50051";
  TlsFiles tls;
  int max_connection_age_s = 0;  // 0 for no limit
};

// Tries `address`, so that a taken port is reported, with its cause, before minutes go into loading
// maps. Returns the first numeric address that it stands for.
absl::StatusOr<Address> ProbePort(const std::string& address);

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> LoadCredentials(const TlsFiles& files);

class Listener {
 public:
  // `backend` must outlive it.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(
      const ListenOptions& options, std::shared_ptr<grpc::ServerCredentials> credentials,
      const Backend& backend);
  ~Listener();

  int port() const { return port_; }

  // Call it a few times a second. After a second without an event, the threads behind gRPC's
  // callback API sleep for 100 ms, and a call that comes then waits for them.
  void KeepAwake();

  // Health checks say NOT_SERVING from now on. Calls are still served.
  void AnnounceStop();

  // Takes no more calls, and gives those in flight `grace_s` to finish before it cancels them.
  // False when it had to.
  bool Stop(double grace_s);

 private:
  explicit Listener(const Backend& backend);

  const Backend& backend_;
  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<grpc::Server> server_;
  std::shared_ptr<grpc::Channel> to_self_;
  std::atomic<int> open_checks_ = 0;
  int port_ = 0;
};

}  // namespace groundlock::server
