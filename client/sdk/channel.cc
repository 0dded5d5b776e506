#include "groundlock/client/sdk/channel.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <climits>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "groundlock/client/sdk/target.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/transport.h"

namespace groundlock::sdk {
namespace {

// A stopping server cancels the calls that cross its goodbye on the wire, and the SDK cancels none
// itself, so CANCELLED is retried too. The throttle lets 500 failures in a row be retried, which
// covers the calls in flight on a replica that dies; after that it takes ten successes to earn one.
std::string ServiceConfig(int max_attempts) {
  constexpr char kRetries[] = R"(,
    "methodConfig": [{
      "name": [{"service": "groundlock.v1.Localizer", "method": "Localize"},
               {"service": "groundlock.v1.Localizer", "method": "RankSections"},
               {"service": "groundlock.v1.Localizer", "method": "ListMaps"}],
      "retryPolicy": {"maxAttempts": %d, "retryableStatusCodes": ["UNAVAILABLE", "CANCELLED"],
                      "initialBackoff": "0.005s", "maxBackoff": "0.05s", "backoffMultiplier": 2}}],
    "retryThrottling": {"maxTokens": 1000, "tokenRatio": 0.1})";
  return R"({"loadBalancingConfig": [{"round_robin": {}}])" +
         (max_attempts > 1 ? absl::StrFormat(kRetries, max_attempts) : "") + "}";
}

grpc::ChannelArguments Arguments(const ConnectionOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetServiceConfigJSON(ServiceConfig(options.max_attempts));
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  // gRPC retries only what it has kept, and by default it keeps less than a camera frame.
  arguments.SetInt(GRPC_ARG_PER_RPC_RETRY_BUFFER_SIZE, INT_MAX);
  // An explanation of several views is larger than the default of 4 MiB.
  arguments.SetMaxReceiveMessageSize(256 << 20);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A vehicle cannot wait out the default backoff, which grows to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 2000);
  // The authority is also the name that TLS checks.
  const bool named = options.tls && !options.tls->server_name.empty();
  arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY,
                      named ? options.tls->server_name : Authority(options.servers.front()));
  return arguments;
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(
    const std::optional<TlsOptions>& tls) {
  if (!tls) return grpc::InsecureChannelCredentials();
  if (tls->cert_file.empty() != tls->key_file.empty()) {
    return absl::InvalidArgumentError("mutual TLS needs both a certificate and its key");
  }
  grpc::SslCredentialsOptions pem;
  for (const auto& [path, text] : {std::pair{&tls->ca_file, &pem.pem_root_certs},
                                   std::pair{&tls->cert_file, &pem.pem_cert_chain},
                                   std::pair{&tls->key_file, &pem.pem_private_key}}) {
    if (path->empty()) continue;
    absl::StatusOr<std::string> read = ReadPemFile(*path);
    if (!read.ok()) return read.status();
    *text = *std::move(read);
  }
  return grpc::SslCredentials(pem);
}

// gRPC aborts the process on metadata that is not printable ASCII.
absl::Status CheckMapName(const std::string& name) {
  if (std::ranges::all_of(name, absl::ascii_isgraph)) return absl::OkStatus();
  return absl::InvalidArgumentError("map is \"" + absl::CHexEscape(name) +
                                    "\"; it must be ASCII, without spaces");
}

}  // namespace

absl::StatusOr<Channel> Channel::Open(const ConnectionOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("max_attempts", options.max_attempts, 1, 5));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("deadline", options.deadline.count()));
  GROUNDLOCK_RETURN_IF_ERROR(CheckMapName(options.map));
  const absl::StatusOr<std::string> target = Target(options.servers);
  if (!target.ok()) return target.status();
  const auto credentials = Credentials(options.tls);
  if (!credentials.ok()) return credentials.status();
  return Channel(options, grpc::CreateCustomChannel(*target, *credentials, Arguments(options)));
}

Channel::Deadline Channel::DeadlineOf(const CallOptions& call) const {
  // The cap keeps milliseconds::max() from overflowing the clock.
  return std::chrono::system_clock::now() +
         std::min<std::chrono::milliseconds>(call.deadline.value_or(options_.deadline),
                                             std::chrono::years(1));
}

absl::Status Channel::Route(const CallOptions& call, grpc::ClientContext& context) const {
  const std::string& map = call.map ? *call.map : options_.map;
  GROUNDLOCK_RETURN_IF_ERROR(CheckMapName(map));
  if (!map.empty()) context.AddMetadata(kMapMetadataKey, map);
  return absl::OkStatus();
}

absl::Status Channel::Configure(const CallOptions& call, grpc::ClientContext& context) const {
  context.set_deadline(DeadlineOf(call));
  return Route(call, context);
}

absl::Status Channel::Explain(const grpc::Status& status) const {
  constexpr std::string_view kPreamble = "connections to all backends failing; last error: ";
  std::string cause = status.error_message();
  if (!cause.starts_with(kPreamble)) return FromGrpc(status);
  cause.erase(0, kPreamble.size());
  return absl::UnavailableError(
      absl::StrFormat("cannot reach %s %s TLS: %s", absl::StrJoin(options_.servers, ","),
                      options_.tls ? "with" : "without", absl::StripPrefix(cause, "UNKNOWN: ")));
}

}  // namespace groundlock::sdk
