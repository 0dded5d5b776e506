// Spells a list of servers as gRPC wants it. Not part of the SDK's interface.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock::sdk {

// gRPC follows one name in the DNS, or a fixed list of numeric addresses, but not a list of names;
// those are looked up here, and left out if they have no address.
absl::StatusOr<std::string> Target(const std::vector<std::string>& servers);

// A server's HOST:PORT, without the "dns:///" that users of other gRPC clients put before it.
std::string Authority(const std::string& server);

}  // namespace groundlock::sdk
