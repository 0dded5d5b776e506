// Spells each of a list of servers as gRPC wants it. Not part of the SDK's interface.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock::sdk {

struct Target {
  std::string uri;        // where to connect
  std::string authority;  // HOST:PORT as it was given, which is the name that TLS checks
  bool loopback = false;
};

// gRPC follows a lone name in the DNS. Those of a longer list are looked up here, as any program on
// the machine would, and left out if they have no address.
absl::StatusOr<std::vector<Target>> Targets(const std::vector<std::string>& servers);

}  // namespace groundlock::sdk
