// How the SDK treats servers that are older, refuse it, or die behind a proxy.
#include <gmock/gmock.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <future>

#include "groundlock/client/sdk/client.h"
#include "groundlock/tests/support/server_process.h"
#include "groundlock/v1/localizer.grpc.pb.h"

namespace groundlock::sdk {
namespace {

// Answers with nothing, and counts what it is sent.
class MockServer final : public v1::Localizer::Service {
 public:
  explicit MockServer(bool takes_compact_tiles = true) : takes_compact_(takes_compact_tiles) {
    grpc::ServerBuilder builder;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_);
    server_ = builder.RegisterService(this).BuildAndStart();
  }

  std::string address() const { return "127.0.0.1:" + std::to_string(port_); }

  // Before any call.
  void FailNext(int count, const grpc::Status& with) {
    failure_ = with;
    failures_ = count;
  }

  std::atomic<int> messages = 0;
  std::atomic<int> compact_messages = 0;

 private:
  grpc::Status Localize(grpc::ServerContext* /*context*/, const v1::LocalizeRequest* request,
                        v1::LocalizeResponse* /*response*/) override {
    return Take(request->views());
  }

  grpc::Status Track(
      grpc::ServerContext* /*context*/,
      grpc::ServerReaderWriter<v1::TrackResponse, v1::TrackRequest>* stream) override {
    for (v1::TrackRequest request; stream->Read(&request); stream->Write({})) {
      if (grpc::Status status = Take(request.views()); !status.ok()) return status;
    }
    return grpc::Status::OK;
  }

  grpc::Status Take(const google::protobuf::RepeatedPtrField<v1::View>& views) {
    ++messages;
    if (failures_-- > 0) return failure_;
    if (views.empty() || !views[0].has_compact_tiles()) return grpc::Status::OK;
    ++compact_messages;
    // Word for word what release 0.1.0 says.
    return takes_compact_
               ? grpc::Status::OK
               : grpc::Status(grpc::INVALID_ARGUMENT,
                              "views[0] has neither tiles nor a frame; it must have one");
  }

  const bool takes_compact_;
  std::atomic<int> failures_ = 0;
  grpc::Status failure_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

std::vector<View> Views() {
  return {{.tiles = {.grid = {.tile_m = 0.1, .rows = 2, .cols = 2}, .values = {1, 2, 3, 4}}}};
}

// Each way of sending a frame.
class Sending : public testing::TestWithParam<std::string> {
 protected:
  absl::Status Send(const Client& client) const {
    if (GetParam() == "Track") return client.Track({}).Update({.views = Views()}).status();
    if (GetParam() == "Localize") return client.Localize({.views = Views()}).status();
    std::promise<absl::Status> done;
    client.LocalizeAsync({.views = Views()},
                         [&](const auto& answer) { done.set_value(answer.status()); });
    return done.get_future().get();
  }
};

TEST_P(Sending, UsesCompactTilesOnlyWhereTheyAreTaken) {
  MockServer newer;
  MockServer older(/*takes_compact_tiles=*/false);
  const Client client =
      Client::Connect({.servers = {newer.address(), older.address()}, .max_attempts = 1}).value();
  ASSERT_TRUE(test::Eventually(60, [&] {
    EXPECT_EQ(Send(client), absl::OkStatus());
    return newer.messages > 3 && older.messages > 3;
  }));
  EXPECT_EQ(newer.compact_messages, newer.messages);
  EXPECT_EQ(older.compact_messages, 1);
}

TEST_P(Sending, KeepsTilesExactWhenAsked) {
  MockServer server;
  EXPECT_TRUE(Send(*Client::Connect({.servers = {server.address()}, .compact_tiles = false})).ok());
  EXPECT_EQ(server.compact_messages, 0);
}

TEST_P(Sending, RetriesWhatAProxyMakesOfADeadReplicaButNotAFailedRequest) {
  for (const auto& [failure, messages] :
       {std::pair{grpc::Status(grpc::UNKNOWN, "No status received"), 2},
        std::pair{grpc::Status(grpc::INTERNAL, "Received RST_STREAM with error code 2"), 2},
        std::pair{grpc::Status(grpc::INTERNAL, "the request failed"), 1}}) {
    MockServer server;
    server.FailNext(1, failure);
    EXPECT_EQ(Send(*Client::Connect({.servers = {server.address()}})).ok(), messages == 2);
    EXPECT_EQ(server.messages, messages) << failure.error_message();
  }
}

TEST_P(Sending, ReachesTheOneFreeReplicaOfThree) {
  std::array<MockServer, 3> servers{MockServer(), MockServer(), MockServer()};
  for (const int full : {0, 1}) servers[full].FailNext(1'000'000, {grpc::UNAVAILABLE, "busy"});
  const Client client = Client::Connect({.servers = {servers[0].address(), servers[1].address(),
                                                     servers[2].address()}})
                            .value();
  // Until then, it may not have connected.
  for (int i = 0; i < 1000 && servers[2].messages == 0; ++i) Send(client).IgnoreError();
  for (int i = 0; i < 12; ++i) EXPECT_TRUE(Send(client).ok());
}

TEST(TrackSession, DoesNotLetAnOlderServerTakeTimeForStandingStill) {
  MockServer server;
  const Client client = Client::Connect({.servers = {server.address()}}).value();
  EXPECT_TRUE(absl::IsFailedPrecondition(
      client.Track({}).Update({.odometry = {.elapsed_s = 0.1}}).status()));
}

TEST_P(Sending, StopsRetryingWhileAllCallsAreRefused) {
  MockServer server;
  server.FailNext(1'000'000, {grpc::UNAVAILABLE, "busy"});
  const Client client = Client::Connect({.servers = {server.address()}}).value();
  // At once, because each retry waits.
  std::vector<std::future<void>> senders(16);
  for (std::future<void>& sender : senders) {
    sender = std::async(std::launch::async, [&] {
      for (int i = 0; i < 40; ++i) EXPECT_TRUE(absl::IsUnavailable(Send(client)));
    });
  }
  senders.clear();
  EXPECT_GT(server.messages, 640);
  EXPECT_LE(server.messages, 640 + 500);
}

INSTANTIATE_TEST_SUITE_P(By, Sending, testing::Values("Localize", "LocalizeAsync", "Track"),
                         [](const auto& way) { return way.param; });

}  // namespace
}  // namespace groundlock::sdk
