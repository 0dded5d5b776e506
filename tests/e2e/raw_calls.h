// Calls and connections that the SDK would never make.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {

constexpr char kLocalize[] = "/groundlock.v1.Localizer/Localize";
constexpr char kHealthCheck[] = "/grpc.health.v1.Health/Check";
constexpr char kReflection[] = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

// On a connection of its own, without retries.
std::shared_ptr<grpc::Channel> ChannelTo(const ServerProcess& server);

// `text` some `times` over, which takes the memory of one.
grpc::ByteBuffer Repeated(const std::string& text, int times = 1);

// Calls that are all open at once. Those that are left are cancelled with the object.
class Crowd {
 public:
  ~Crowd();

  // `count` calls on one new connection. Each sends `message`, or stays silent without one.
  void Add(const ServerProcess& server, const std::string& method, int count,
           const grpc::ByteBuffer& message = {});

  // Waits until `count` have ended, or a minute has passed. Returns how all that have did.
  std::map<absl::StatusCode, int> Await(int count);

 private:
  struct Call {
    grpc::ClientContext context;
    std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
    std::unique_ptr<grpc::GenericClientAsyncResponseReader> reader;
    grpc::ByteBuffer response;
    grpc::Status status;
  };

  grpc::CompletionQueue queue_;
  std::deque<Call> calls_;
  std::map<absl::StatusCode, int> codes_;
  int ended_ = 0;
};

// TCP connections to a loopback address that send nothing, and close with the object.
class IdleConnections {
 public:
  IdleConnections(const std::string& address, int count);
  ~IdleConnections();

 private:
  std::vector<int> sockets_;
};

}  // namespace groundlock::test
