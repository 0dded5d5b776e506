#include "groundlock/server/process/sockets.h"

#include <linux/tcp.h>
#include <netdb.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "absl/strings/strip.h"

namespace groundlock::server {
namespace {

absl::Status CannotListen(const std::string& address, int error) {
  return absl::UnavailableError("cannot listen on " + address + ": " +
                                std::generic_category().message(error));
}

// `ask` is getsockname or getpeername.
Address AddressOf(int socket, int (*ask)(int, sockaddr*, socklen_t*)) {
  sockaddr_storage storage{};
  socklen_t size = sizeof(storage);
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  char host[NI_MAXHOST] = "";
  char port[NI_MAXSERV] = "0";
  if (ask(socket, address, &size) == 0) {
    getnameinfo(address, size, host, sizeof(host), port, sizeof(port),
                NI_NUMERICHOST | NI_NUMERICSERV);
  }
  return {std::string(absl::StripPrefix(host, "::ffff:")), std::stoi(port)};
}

// Adds a socket to `port`. Returns 0, or the errno.
int BindTo(const std::string& numeric_host, Port& port) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const std::string number = std::to_string(port.address.port);
  if (getaddrinfo(numeric_host.c_str(), number.c_str(), &hints, &found) != 0) return EINVAL;
  Socket made(socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  const int descriptor = made.descriptor();
  const int on = 1;
  const int off = 0;
  const bool bound = descriptor >= 0 &&
                     setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
                     (found->ai_family != AF_INET6 ||
                      setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof(off)) == 0) &&
                     bind(descriptor, found->ai_addr, found->ai_addrlen) == 0;
  const int error = bound ? 0 : errno;
  freeaddrinfo(found);
  if (!bound) return error;
  port.address.port = AddressOf(descriptor, getsockname).port;
  port.sockets.push_back(std::move(made));
  return 0;
}

}  // namespace

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status Port::Listen() const {
  for (const Socket& socket : sockets) {
    if (listen(socket.descriptor(), SOMAXCONN) != 0) return CannotListen(address.ToString(), errno);
  }
  return absl::OkStatus();
}

absl::StatusOr<Port> Bind(const std::string& address, bool dual_stack) {
  const absl::StatusOr<Address> parsed = ParseAddress(address);
  if (!parsed.ok()) return parsed.status();
  const absl::StatusOr<std::vector<Address>> numeric = Resolve(*parsed);
  if (!numeric.ok()) return numeric.status();
  Port port{numeric->front()};
  if (dual_stack && port.address.host == "0.0.0.0" && BindTo("::", port) == 0) return port;
  for (auto each = numeric->begin(); each != numeric->end(); ++each) {
    if (std::ranges::count(numeric->begin(), each, each->host, &Address::host) > 0) continue;
    // "localhost" also stands for ::1 on machines that have no IPv6.
    const int error = BindTo(each->host, port);
    if (error == EADDRINUSE || port.sockets.empty()) return CannotListen(address, error);
  }
  return port;
}

std::string PeerOf(int socket) { return AddressOf(socket, getpeername).ToString(); }

int64_t BytesReceived(int socket) {
  tcp_info info{};
  socklen_t size = sizeof(info);
  getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size);
  return static_cast<int64_t>(info.tcpi_bytes_received);
}

int RaiseDescriptorLimit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  // Some container runtimes allow a billion.
  const rlimit raised{std::min<rlim_t>(limit.rlim_max, 1 << 20), limit.rlim_max};
  return static_cast<int>(setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur
                                                                 : limit.rlim_cur);
}

}  // namespace groundlock::server
