#include "groundlock/server/tls/credentials.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <mutex>
#include <utility>

namespace groundlock::server {
namespace {

// Only gRPC's C API can ask for certificates. The file watcher of its C++ API is experimental, and
// would take a renewed certificate before its key has been written.
class Credentials final : public grpc::ServerCredentials {
 public:
  explicit Credentials(std::function<std::shared_ptr<const Certificates>()> current)
      : current_(std::move(current)) {}

  // The server has no use for one.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    grpc_server_credentials* credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            current_()->client_ca.empty()
                ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
            Fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& credentials = *static_cast<Credentials*>(self);
    const std::lock_guard lock(credentials.mutex_);
    const std::shared_ptr<const Certificates> now = credentials.current_();
    if (std::exchange(credentials.given_, now) == now) {
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    }
    const grpc_ssl_pem_key_cert_pair pair{now->key.c_str(), now->cert.c_str()};
    // gRPC insists on authorities even when it asks no client for a certificate.
    const std::string& authorities = now->client_ca.empty() ? now->cert : now->client_ca;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const std::function<std::shared_ptr<const Certificates>()> current_;
  std::mutex mutex_;
  std::shared_ptr<const Certificates> given_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> FollowingCredentials(
    std::function<std::shared_ptr<const Certificates>()> current) {
  return std::make_shared<Credentials>(std::move(current));
}

}  // namespace groundlock::server
