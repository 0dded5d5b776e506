#include "groundlock/client/sdk/target.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "groundlock/proto/address.h"

namespace groundlock::sdk {

absl::StatusOr<std::string> Target(const std::vector<std::string>& servers) {
  if (servers.empty()) return absl::InvalidArgumentError("servers is empty; give one HOST:PORT");
  std::vector<Address> addresses;
  absl::Status unresolved;
  for (const std::string& server : servers) {
    const absl::StatusOr<Address> address = ParseAddress(Authority(server));
    if (!address.ok()) return address.status();
    if (servers.size() == 1) return "dns:///" + address->ToString();
    const absl::StatusOr<std::vector<Address>> found = Resolve(*address);
    // A replica that is down may have taken its name with it.
    unresolved.Update(found.status());
    if (found.ok()) addresses.insert(addresses.end(), found->begin(), found->end());
  }
  if (addresses.empty()) return unresolved;
  // A list is of one family, and IPv6 can spell an IPv4 address.
  const bool ipv6 = std::ranges::any_of(addresses, &Address::IsIpv6);
  const auto spell = [ipv6](std::string* text, Address address) {
    if (ipv6 && !address.IsIpv6()) address.host = "::ffff:" + address.host;
    *text += address.ToString();
  };
  return (ipv6 ? "ipv6:" : "ipv4:") + absl::StrJoin(addresses, ",", spell);
}

std::string Authority(const std::string& server) {
  return std::string(absl::StripPrefix(server, "dns:///"));
}

}  // namespace groundlock::sdk
