// Listening sockets, and the descriptors that connections take.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/proto/address.h"

namespace groundlock::server {

// Owns a descriptor.
class Socket {
 public:
  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(other.Release()) {}
  ~Socket();

  int descriptor() const { return descriptor_; }
  int Release() { return std::exchange(descriptor_, -1); }

 private:
  int descriptor_;
};

// Non-blocking sockets for each address that a HOST:PORT stands for. They are bound before they
// listen, so that a taken port is reported before minutes go into loading maps.
struct Port {
  Address address;  // the first, with the port that the system picked for 0
  std::vector<Socket> sockets;

  absl::Status Listen() const;
};

// With `dual_stack`, 0.0.0.0 takes IPv6 connections too, as gRPC has it.
absl::StatusOr<Port> Bind(const std::string& address, bool dual_stack);

// The other end of a connection, as gRPC spells it but for the scheme and the escapes.
std::string PeerOf(int socket);

// All that a TCP connection has received, read or not.
int64_t BytesReceived(int socket);

// Raises the soft limit on descriptors to the hard one, and returns it.
int RaiseDescriptorLimit();

}  // namespace groundlock::server
