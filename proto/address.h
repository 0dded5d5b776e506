// HOST:PORT, as servers listen on it and clients connect to it.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock {

struct Address {
  std::string host;  // without the brackets of an IPv6 address
  int port = 0;

  bool IsIpv6() const { return host.find(':') != std::string::npos; }
  std::string ToString() const {
    return (IsIpv6() ? "[" + host + "]" : host) + ":" + std::to_string(port);
  }
};

absl::StatusOr<Address> ParseAddress(const std::string& text);

// The numeric addresses of `address`, IPv4 first. Never empty.
absl::StatusOr<std::vector<Address>> Resolve(const Address& address);

}  // namespace groundlock
