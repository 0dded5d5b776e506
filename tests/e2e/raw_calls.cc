#include "groundlock/tests/e2e/raw_calls.h"

#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <gtest/gtest.h>
#include <unistd.h>

namespace groundlock::test {

std::shared_ptr<grpc::Channel> ChannelTo(const ServerProcess& server) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(server.address(), grpc::InsecureChannelCredentials(), arguments);
}

grpc::ByteBuffer Repeated(const std::string& text, int times) {
  const std::vector<grpc::Slice> slices(times, grpc::Slice(text));
  return {slices.data(), slices.size()};
}

Crowd::~Crowd() {
  for (Call& call : calls_) call.context.TryCancel();
  queue_.Shutdown();
  void* tag = nullptr;
  bool ok = false;
  while (queue_.Next(&tag, &ok)) continue;
}

void Crowd::Add(const ServerProcess& server, const std::string& method, int count,
                const grpc::ByteBuffer& message) {
  const std::shared_ptr<grpc::Channel> channel = ChannelTo(server);
  EXPECT_TRUE(
      channel->WaitForConnected(std::chrono::system_clock::now() + std::chrono::minutes(1)));
  grpc::GenericStub stub(channel);
  for (int i = 0; i < count; ++i) {
    Call& call = calls_.emplace_back();
    if (message.Valid()) {
      call.reader = stub.PrepareUnaryCall(&call.context, method, message, &queue_);
      call.reader->StartCall();
      call.reader->Finish(&call.response, &call.status, &call);
    } else {
      call.stream = stub.PrepareCall(&call.context, method, &queue_);
      call.stream->StartCall(nullptr);
      call.stream->Finish(&call.status, &call);
    }
  }
}

std::map<absl::StatusCode, int> Crowd::Await(int count) {
  const auto deadline = std::chrono::system_clock::now() + std::chrono::minutes(1);
  void* tag = nullptr;
  bool ok = false;
  while (ended_ < count && queue_.AsyncNext(&tag, &ok, deadline) == queue_.GOT_EVENT) {
    if (tag == nullptr) continue;
    ++codes_[static_cast<absl::StatusCode>(static_cast<Call*>(tag)->status.error_code())];
    ++ended_;
  }
  EXPECT_GE(ended_, count) << "some calls still hang";
  return codes_;
}

IdleConnections::IdleConnections(const std::string& address, int count) {
  const sockaddr_in to{.sin_family = AF_INET,
                       .sin_port = htons(std::stoi(address.substr(address.rfind(':') + 1))),
                       .sin_addr = {htonl(INADDR_LOOPBACK)}};
  for (int i = 0; i < count; ++i) {
    sockets_.push_back(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    EXPECT_EQ(connect(sockets_.back(), reinterpret_cast<const sockaddr*>(&to), sizeof(to)), 0);
  }
}

IdleConnections::~IdleConnections() {
  for (const int socket : sockets_) close(socket);
}

}  // namespace groundlock::test
