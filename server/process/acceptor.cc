#include "groundlock/server/process/acceptor.h"

#include <fcntl.h>
#include <linux/tcp.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <chrono>

#include "groundlock/proto/transport.h"

namespace groundlock::server {
namespace {

// For the few descriptors that libraries open later, and keep.
constexpr int kSlack = 8;

int LowestFreeDescriptor(const Socket& any) {
  return Socket(fcntl(any.descriptor(), F_DUPFD_CLOEXEC, 0)).descriptor();
}

}  // namespace

Acceptor::Acceptor(Port port, int max_connections, std::function<void(int)> take,
                   std::function<void()> refused)
    : port_(std::move(port)),
      descriptor_limit_(LowestFreeDescriptor(port_.sockets.front()) + max_connections + kSlack),
      take_(std::move(take)),
      refused_(std::move(refused)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

Acceptor::~Acceptor() {
  thread_.request_stop();
  // This also wakes the thread.
  for (const Socket& socket : port_.sockets) shutdown(socket.descriptor(), SHUT_RDWR);
}

void Acceptor::Run(const std::stop_token& stop) {
  std::vector<pollfd> watched;
  watched.reserve(port_.sockets.size());
  for (const Socket& socket : port_.sockets) watched.push_back({socket.descriptor(), POLLIN});
  while (!stop.stop_requested()) {
    poll(watched.data(), watched.size(), /*timeout=*/1000);
    for (const pollfd& each : watched) {
      if ((each.revents & POLLIN) != 0) Accept(each.fd);
    }
  }
}

void Acceptor::Accept(int listening) {
  Socket socket(accept4(listening, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (socket.descriptor() < 0) {
    // The connection stays in the backlog until there is room, and asking at once would spin.
    if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    return;
  }
  if (socket.descriptor() >= descriptor_limit_) return refused_();
  const int on = 1;
  setsockopt(socket.descriptor(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  // A ping that waits behind data which the peer never takes would not time out.
  setsockopt(socket.descriptor(), IPPROTO_TCP, TCP_USER_TIMEOUT, &kKeepaliveTimeoutMs,
             sizeof(kKeepaliveTimeoutMs));
  take_(socket.Release());
}

}  // namespace groundlock::server
