#include "groundlock/client/sdk/target.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "groundlock/proto/address.h"

namespace groundlock::sdk {
namespace {

// Connecting to the unspecified address also reaches this machine.
bool IsLoopback(const Address& address) {
  const std::string host = absl::AsciiStrToLower(address.host);
  if (in_addr v4{}; inet_pton(AF_INET, host.c_str(), &v4) == 1) {
    return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET || v4.s_addr == INADDR_ANY;
  }
  return host == "::1" || host == "::" || host == "localhost" || host.ends_with(".localhost");
}

// A list is of one family, and IPv6 can spell an IPv4 address.
std::string ListOf(const std::vector<Address>& addresses) {
  const bool ipv6 = std::ranges::any_of(addresses, &Address::IsIpv6);
  const auto spell = [ipv6](std::string* text, Address address) {
    if (ipv6 && !address.IsIpv6()) address.host = "::ffff:" + address.host;
    *text += address.ToString();
  };
  return (ipv6 ? "ipv6:" : "ipv4:") + absl::StrJoin(addresses, ",", spell);
}

}  // namespace

absl::StatusOr<std::vector<Target>> Targets(const std::vector<std::string>& servers) {
  if (servers.empty()) return absl::InvalidArgumentError("servers is empty; give one HOST:PORT");
  std::vector<Target> targets;
  absl::Status unresolved;
  for (const std::string& server : servers) {
    // Users of other gRPC clients put a scheme before the name.
    const std::string authority(absl::StripPrefix(server, "dns:///"));
    const absl::StatusOr<Address> address = ParseAddress(authority);
    if (!address.ok()) return address.status();
    if (servers.size() == 1) {
      return std::vector{Target{"dns:///" + address->ToString(), authority, IsLoopback(*address)}};
    }
    const absl::StatusOr<std::vector<Address>> found = Resolve(*address);
    // A replica that is down may have taken its name with it.
    unresolved.Update(found.status());
    if (found.ok()) targets.push_back({ListOf(*found), authority, IsLoopback(found->front())});
  }
  if (targets.empty()) return unresolved;
  return targets;
}

}  // namespace groundlock::sdk
