#include "groundlock/server/rpc/listener.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/grpc.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <climits>
#include <future>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/transport.h"
#include "groundlock/server/log.h"
#include "groundlock/server/memory/budget.h"
#include "groundlock/server/memory/intake.h"
#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/rpc/service.h"
#include "groundlock/server/tls/credentials.h"

namespace groundlock::server {
namespace {

constexpr int kHandshakeTimeoutMs = 20'000;

// gRPC says goodbye to a connection within a tenth of its age, and lets its streams go on. One that
// is older than this has had the goodbye, so its client resumes it on a new connection.
constexpr double kStreamAgePerConnectionAge = 1.15;

void ConfigureTransport(grpc::ServerBuilder& builder, const Listener::Options& options) {
  // gRPC checks a message's size only once it holds all of it, and then drops the call where no
  // metric sees it. So the Intake and ParseRequest check it. gRPC's quota is for what the Intake
  // cannot see, such as messages sent ahead on a stream, and is set so as not to act before it.
  const Limits& limits = options.limits;
  builder.SetMaxReceiveMessageSize(INT_MAX);
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(2 * limits.arriving_bytes +
                                                        limits.max_connections * kConnectionBytes));
  // A compressed message would be inflated outside that quota.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);

  // A vehicle that drives out of coverage never closes its connection, with a call open or without.
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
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

Listener::Listener(Options options, const Backend& backend)
    : options_(std::move(options)),
      backend_(backend),
      service_(std::make_unique<Service>(backend)) {}

// gRPC crashes when one of its callbacks lets go of the last channel.
Listener::~Listener() {
  while (open_checks_ > 0) std::this_thread::yield();
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(Port port, const Options& options,
                                                          const Backend& backend) {
  GROUNDLOCK_RETURN_IF_ERROR(port.Listen());
  AdoptLibraryLogs();
  // Debian's Abseil is built to track the order of every lock that gRPC takes, under one global
  // lock.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  std::unique_ptr<Listener> listener(new Listener(options, backend));
  grpc::ServerBuilder builder;
  ConfigureTransport(builder, options);
  builder.RegisterCallbackGenericService(listener->service_.get());
  using grpc::experimental::ExternalConnectionAcceptor;
  const std::shared_ptr<ExternalConnectionAcceptor> inlet =
      builder.experimental().AddExternalConnectionAcceptor(
          grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
          options.certificates ? FollowingCredentials(options.certificates)
                               : grpc::InsecureServerCredentials());
  listener->server_ = builder.BuildAndStart();
  if (!listener->server_) return absl::InternalError("gRPC cannot start");
  listener->to_self_ = listener->server_->InProcessChannel({});
  listener->acceptor_.emplace(
      std::move(port), options.limits.max_connections,
      [inlet, &backend](int socket) {
        backend.intake.Connected(PeerOf(socket), socket);
        ExternalConnectionAcceptor::NewConnectionParameters connection{.fd = socket};
        inlet->HandleNewConnection(&connection);
      },
      [&backend] { backend.metrics.CountRefusal(Refusal::kTooManyConnections); });
  return listener;
}

void Listener::Tend() {
  backend_.calls.CloseSilentCalls(options_.limits.stream_idle_s);
  if (options_.max_connection_age_s > 0) {
    backend_.calls.CloseOldTracks(kStreamAgePerConnectionAge * options_.max_connection_age_s);
  }
  KeepAwake();
}

// After a second without an event, the threads behind gRPC's callback API sleep for 100 ms, and a
// call that comes then waits for them.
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

void Listener::AnnounceStop() { service_->health().AnnounceStop(); }

bool Listener::Stop(double grace_s) {
  const Clock::time_point deadline = FromNow(grace_s);
  acceptor_.reset();
  // Shutdown says goodbye to every client at once. But it also waits for clients that do not
  // answer, so once the real work is done whatever is left is cancelled.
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
