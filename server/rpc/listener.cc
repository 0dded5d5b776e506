#include "groundlock/server/rpc/listener.h"

#include <grpc/grpc.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <netdb.h>
#include <unistd.h>

#include <climits>
#include <future>
#include <system_error>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/log.h"
#include "groundlock/server/rpc/service.h"

namespace groundlock::server {
namespace {

// 0, or the errno of binding to `numeric`.
int TryBind(const Address& numeric) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const std::string port = std::to_string(numeric.port);
  if (getaddrinfo(numeric.host.c_str(), port.c_str(), &hints, &found) != 0) return EINVAL;
  const int probe = socket(found->ai_family, SOCK_STREAM, 0);
  const int on = 1;
  const bool bound = probe >= 0 &&
                     setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
                     bind(probe, found->ai_addr, found->ai_addrlen) == 0;
  const int error = bound ? 0 : errno;
  close(probe);
  freeaddrinfo(found);
  return error;
}

void ConfigureTransport(grpc::ServerBuilder& builder, const ListenOptions& options,
                        const Limits& limits) {
  // Otherwise a second server shares the port without a word.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);

  // gRPC checks a message's size only once it holds all of it, and then drops the call where no
  // metric sees it. So ParseRequest checks the size, and a quota bounds what gRPC holds.
  builder.SetMaxReceiveMessageSize(INT_MAX);
  builder.SetResourceQuota(
      grpc::ResourceQuota().Resize(std::max(8 * limits.max_message_bytes, int64_t{1} << 30)));
  // A compressed message would be inflated outside that quota.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);

  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 3 * kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kLeastPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  if (options.max_connection_age_s > 0) {
    builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS, 1000 * options.max_connection_age_s);
  }
}

void AdoptLibraryLogs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(entry->severity == GPR_LOG_SEVERITY_ERROR ? Severity::kWarning : Severity::kInfo,
        std::string("gRPC: ") + entry->message);
  });
  // Protobuf logs only about malformed requests, and those are the client's to hear about.
  google::protobuf::SetLogHandler(nullptr);
}

}  // namespace

absl::StatusOr<Address> ProbePort(const std::string& address) {
  const absl::StatusOr<Address> parsed = ParseAddress(address);
  if (!parsed.ok()) return parsed.status();
  const absl::StatusOr<std::vector<Address>> numeric = Resolve(*parsed);
  if (!numeric.ok()) return numeric.status();
  for (const Address& each : *numeric) {
    // "localhost" also stands for ::1 on machines that have no IPv6.
    const int error = TryBind(each);
    if (error == EADDRINUSE || (error != 0 && &each == &numeric->front())) {
      return absl::UnavailableError("cannot listen on " + address + ": " +
                                    std::generic_category().message(error));
    }
  }
  return numeric->front();
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> LoadCredentials(const TlsFiles& files) {
  if (files.cert.empty() && files.key.empty() && files.client_ca.empty()) {
    return grpc::InsecureServerCredentials();
  }
  if (files.cert.empty() || files.key.empty()) {
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key");
  }
  const absl::StatusOr<std::string> cert = ReadPemFile(files.cert);
  if (!cert.ok()) return cert.status();
  const absl::StatusOr<std::string> key = ReadPemFile(files.key);
  if (!key.ok()) return key.status();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({*key, *cert});
  if (!files.client_ca.empty()) {
    const absl::StatusOr<std::string> client_ca = ReadPemFile(files.client_ca);
    if (!client_ca.ok()) return client_ca.status();
    options.pem_root_certs = *client_ca;
    options.client_certificate_request = GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(options);
}

Listener::Listener(const Backend& backend) : backend_(backend), service_(MakeService(backend)) {}

// gRPC crashes when one of its callbacks lets go of the last channel.
Listener::~Listener() {
  while (open_checks_ > 0) std::this_thread::yield();
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(
    const ListenOptions& options, std::shared_ptr<grpc::ServerCredentials> credentials,
    const Backend& backend) {
  AdoptLibraryLogs();
  // Debian's Abseil is built to track the order of every lock that gRPC takes, under one global
  // lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<Listener> listener(new Listener(backend));
  grpc::ServerBuilder builder;
  ConfigureTransport(builder, options, backend.handlers.limits());
  builder.AddListeningPort(options.address, std::move(credentials), &listener->port_);
  builder.RegisterService(listener->service_.get());
  listener->server_ = builder.BuildAndStart();
  if (!listener->server_) {
    return absl::UnavailableError(
        "cannot listen on " + options.address +
        (options.tls.key.empty() ? "" : "; check that --tls-key is the key of --tls-cert"));
  }
  listener->server_->GetHealthCheckService()->SetServingStatus("groundlock.v1.Localizer", true);
  listener->to_self_ = listener->server_->InProcessChannel({});
  return listener;
}

void Listener::KeepAwake() {
  struct Check {
    grpc::ClientContext context;
    grpc::Slice empty;
    grpc::ByteBuffer request{&empty, 1};
    grpc::ByteBuffer response;
  };
  auto* check = new Check;
  ++open_checks_;
  grpc::GenericStub(to_self_).UnaryCall(&check->context, "/grpc.health.v1.Health/Check", {},
                                        &check->request, &check->response,
                                        [this, check](const grpc::Status& /*status*/) {
                                          delete check;
                                          --open_checks_;
                                        });
}

void Listener::AnnounceStop() { server_->GetHealthCheckService()->Shutdown(); }

bool Listener::Stop(double grace_s) {
  const Clock::time_point deadline = FromNow(grace_s);
  // Shutdown says goodbye to every client at once. But it also waits for health watches, which
  // never end, so once the real work is done whatever is left is cancelled.
  const std::future<void> shutdown =
      std::async(std::launch::async, [this] { server_->Shutdown(); });
  backend_.calls.CloseAllStreams();
  // The pause lets in the calls that cross the goodbye, and lets out the last responses.
  constexpr std::chrono::milliseconds kPause(100);
  const auto ended = [&] { return shutdown.wait_for(kPause) == std::future_status::ready; };
  if (ended()) return true;
  const bool finished = backend_.calls.WaitUntilEmpty(deadline);
  while (!ended()) grpc_server_cancel_all_calls(server_->c_server());
  return finished;
}

}  // namespace groundlock::server
