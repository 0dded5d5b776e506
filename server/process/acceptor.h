// Accepts connections on gRPC's behalf. gRPC 1.51 has no limit on them, and after one failure to
// accept, as for want of a descriptor, it never tries again (grpc/grpc issues 16058 and 31080).
#pragma once

#include <functional>
#include <thread>

#include "groundlock/server/process/sockets.h"

namespace groundlock::server {

class Acceptor {
 public:
  // `port` must be listening. `take` owns the non-blocking socket that it is given. A connection
  // past `max_connections` is closed at once, so that its client goes elsewhere, and `refused` is
  // called. Both run on the acceptor's thread.
  Acceptor(Port port, int max_connections, std::function<void(int socket)> take,
           std::function<void()> refused);
  // Closes the port.
  ~Acceptor();

 private:
  void Run(const std::stop_token& stop);
  void Accept(int listening);

  const Port port_;
  // The kernel gives out the lowest free descriptor, so one as high as this means that all are
  // taken, without a word from gRPC about those that it has closed.
  const int descriptor_limit_;
  const std::function<void(int)> take_;
  const std::function<void()> refused_;
  std::jthread thread_;
};

}  // namespace groundlock::server
