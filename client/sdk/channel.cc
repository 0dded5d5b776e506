#include "groundlock/client/sdk/channel.h"

#include <grpcpp/completion_queue.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <algorithm>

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

grpc::ChannelArguments Arguments(const ConnectionOptions& options, const Target& target) {
  grpc::ChannelArguments arguments;
  arguments.SetLoadBalancingPolicyName("round_robin");
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  // gRPC sends again a call that no server has seen, but only if it has kept it, and by default it
  // keeps less than a camera frame.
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
                      named ? options.tls->server_name : target.authority);
  // To the proxy that http_proxy names, loopback would be its own machine.
  if (target.loopback) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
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

void RetryThrottle::Succeeded() {
  int tokens = tokens_;
  while (tokens < kMostTokens && !tokens_.compare_exchange_weak(tokens, tokens + 1)) continue;
}

bool RetryThrottle::Failed() {
  int tokens = tokens_;
  while (!tokens_.compare_exchange_weak(tokens, std::max(tokens - kFailureCost, 0))) continue;
  return tokens >= kFailureCost;
}

absl::StatusOr<std::shared_ptr<Channel>> Channel::Open(const ConnectionOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("max_attempts", options.max_attempts, 1, 5));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("deadline", options.deadline.count()));
  GROUNDLOCK_RETURN_IF_ERROR(CheckMapName(options.map));
  const absl::StatusOr<std::vector<Target>> targets = Targets(options.servers);
  if (!targets.ok()) return targets.status();
  const auto credentials = Credentials(options.tls);
  if (!credentials.ok()) return credentials.status();
  std::shared_ptr<Channel> channel(new Channel(options));
  for (const Target& target : *targets) {
    channel->replicas_.emplace_back([&options = channel->options_, target, trust = *credentials] {
      return grpc::CreateCustomChannel(target.uri, trust, Arguments(options, target));
    });
  }
  return channel;
}

Replica::Route Channel::Pick(const std::vector<const Replica*>& tried) {
  const auto rank = [&tried](const Replica::Route& route) {
    return std::pair{route.state, std::ranges::count(tried, route.replica)};
  };
  std::vector<Replica::Route> best;
  for (Replica& replica : replicas_) {
    Replica::Route route = replica.Look();
    if (!best.empty() && rank(route) < rank(best.front())) best.clear();
    if (best.empty() || rank(route) == rank(best.front())) best.push_back(std::move(route));
  }
  // Retries take turns of their own, or every first attempt could fall to the replica that refuses
  // them.
  Replica::Route& route = best[(tried.empty() ? turn_++ : retry_turn_++) % best.size()];
  route.takes_compact_tiles &= options_.compact_tiles;
  return std::move(route);
}

Channel::Deadline Channel::DeadlineOf(const CallOptions& call) const {
  // The cap keeps milliseconds::max() from overflowing the clock.
  return std::chrono::system_clock::now() +
         std::min<std::chrono::milliseconds>(call.deadline.value_or(options_.deadline),
                                             std::chrono::years(1));
}

absl::Status Channel::NameMap(const CallOptions& call, grpc::ClientContext& context) const {
  const std::string& map = call.map ? *call.map : options_.map;
  GROUNDLOCK_RETURN_IF_ERROR(CheckMapName(map));
  if (!map.empty()) context.AddMetadata(kMapMetadataKey, map);
  return absl::OkStatus();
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

void WaitUntil(Channel::Deadline time) {
  void* tag = nullptr;
  bool ok = false;
  grpc::CompletionQueue().AsyncNext(&tag, &ok, time);
}

}  // namespace groundlock::sdk
