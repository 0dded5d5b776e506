// What clients and servers must agree on, outside the messages.
#pragma once

#include <grpcpp/support/status.h>

#include <string>

#include "absl/status/statusor.h"

namespace groundlock {

// The metadata that names a call's map, for proxies to route on.
constexpr char kMapMetadataKey[] = "groundlock-map";

// Both sides ping a quiet connection, and drop it when the answer is late. A server hangs up on a
// client that pings more often than it allows, so it allows twice the SDK's rate.
constexpr int kKeepaliveMs = 10'000;
constexpr int kKeepaliveTimeoutMs = 10'000;
constexpr int kLeastPingIntervalMs = kKeepaliveMs / 2;

// The two libraries number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string{status.message()}};
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// For a program's main, before it starts threads. While every core is busy, a thread that a message
// wakes then waits for its turn, and takes several messages at once. Otherwise each call costs a
// search several context switches, and an overload takes a third of the cores.
void BatchWakeups();

// The text of a certificate or key file.
absl::StatusOr<std::string> ReadPemFile(const std::string& path);

}  // namespace groundlock
