#include "groundlock/proto/address.h"

#include <netdb.h>

#include <algorithm>

#include "absl/strings/numbers.h"

namespace groundlock {

absl::StatusOr<Address> ParseAddress(const std::string& text) {
  const size_t colon = text.rfind(':');
  Address address{.host = text.substr(0, colon)};
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  if (bracketed) address.host = address.host.substr(1, address.host.size() - 2);
  if (colon == std::string::npos || address.host.empty() || address.IsIpv6() != bracketed ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return absl::InvalidArgumentError(
        "\"" + text + "\" is not HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051");
  }
  return address;
}

absl::StatusOr<std::vector<Address>> Resolve(const Address& address) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  if (const int error = getaddrinfo(address.host.c_str(), nullptr, &hints, &first); error != 0) {
    return absl::UnavailableError("cannot look up " + address.host + ": " + gai_strerror(error));
  }
  std::vector<Address> found;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
    char host[NI_MAXHOST] = "";
    getnameinfo(entry->ai_addr, entry->ai_addrlen, host, sizeof(host), nullptr, 0, NI_NUMERICHOST);
    found.push_back({host, address.port});
  }
  freeaddrinfo(first);
  std::ranges::stable_sort(found, {}, &Address::IsIpv6);
  return found;
}

}  // namespace groundlock
