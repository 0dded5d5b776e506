// The real server under clients that are hasty, greedy or slow, most of them on bare gRPC.
#include <gmock/gmock.h>

#include "groundlock/client/sdk/messages.h"
#include "groundlock/proto/transport.h"
#include "groundlock/tests/e2e/raw_calls.h"
#include "groundlock/tests/e2e/served_scene.h"
#include "groundlock/v1/localizer.grpc.pb.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;

// A call to any method, with one message as bytes.
class RawCall {
 public:
  RawCall(const ServerProcess& server, const std::string& method, const std::string& request)
      : call_(grpc::GenericStub(ChannelTo(server)).PrepareCall(&context_, method, &queue_)) {
    call_->StartCall(this);
    Await();
    const grpc::Slice slice(request);
    call_->WriteLast(grpc::ByteBuffer(&slice, 1), {}, this);
    Await();
  }

  std::string Read() {
    grpc::ByteBuffer buffer;
    grpc::Slice slice;
    call_->Read(&buffer, this);
    if (!Await() || !buffer.DumpToSingleSlice(&slice).ok()) return "";
    return {slice.begin(), slice.end()};
  }

  void Cancel() { context_.TryCancel(); }

  absl::Status Finish() {
    grpc::Status status;
    call_->Finish(&status, this);
    Await();
    return FromGrpc(status);
  }

 private:
  bool Await() {
    void* tag = nullptr;
    bool ok = false;
    return queue_.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
};

std::string EndlessBytes() { return sdk::Encode(EndlessRequest()).SerializeAsString(); }

bool Handled(const ServerProcess& server, const std::string& code, int count) {
  return MetricReaches(server, "grpc_server_handled_total", count, {"grpc_code=\"" + code + "\""});
}

TEST(Metrics, CountEveryOutcome) {
  const ServerProcess server({"--map", SceneMapPath(), "--max-message-mib", "1"});
  const sdk::Client client = ClientOf(server);
  ASSERT_TRUE(client.Localize(RequestFor(0)).ok());
  ASSERT_TRUE(client.Track({.prior = Pose()}).Update({}).ok());
  EXPECT_TRUE(absl::IsInvalidArgument(client.Localize({}).status()));
  EXPECT_EQ(RawCall(server, kLocalize, "\xff\xff").Finish(),
            absl::InvalidArgumentError("the message is not a groundlock.v1.LocalizeRequest"));
  EXPECT_THAT(RawCall(server, kLocalize, std::string(5 << 20, 'x')).Finish().ToString(),
              HasSubstr("RESOURCE_EXHAUSTED: the message has 5242880 bytes"));

  EXPECT_TRUE(Handled(server, "OK", 2));
  EXPECT_TRUE(Handled(server, "InvalidArgument", 2));
  EXPECT_TRUE(Handled(server, "ResourceExhausted", 1));
  EXPECT_EQ(server.Metric("grpc_server_started_total"), 5);
  EXPECT_EQ(server.Metric("grpc_server_handling_seconds_count"), 5);
  EXPECT_EQ(server.Metric("grpc_server_msg_sent_total"), 2);
  EXPECT_EQ(server.Metric("groundlock_over_limit_total", {"too_large"}), 1);
  EXPECT_EQ(server.Metric("groundlock_results_total", {R"(status="fix")", R"("gip2d")"}), 1);
  EXPECT_GT(server.Metric("groundlock_stage_seconds_sum", {R"(stage="search")"}), 0);
  EXPECT_EQ(server.Metric("groundlock_map_cells"), Scene::Get().Map().covered_cells());
}

TEST(Reflection, ListsAndDescribesTheService) {
  const ServerProcess server({"--map", SceneMapPath()});
  const auto ask = [&](const std::string& request) {
    RawCall call(server, kReflection, request);
    std::string response = call.Read();
    EXPECT_TRUE(call.Finish().ok());
    return response;
  };
  EXPECT_THAT(ask("\x3a\x01*"), HasSubstr("groundlock.v1.Localizer"));             // list_services
  EXPECT_THAT(ask("\x22\x17groundlock.v1.Localizer"), HasSubstr("TrackRequest"));  // by symbol
  EXPECT_THAT(ask("\x22\x17groundlock.v1.Localizer"), HasSubstr("CompactTiles")) << "an import";
  EXPECT_THAT(ask("\x1a\x1bgrpc/health/v1/health.proto"), HasSubstr("NOT_SERVING"));  // by name
  EXPECT_THAT(ask("\x22\x01x"), HasSubstr("no such file or symbol"));
}

TEST(HealthWatch, HearsOfTheStopAndDoesNotHoldItUp) {
  ServerProcess server({"--map", SceneMapPath(), "--grace-s", "1000"});
  RawCall watch(server, "/grpc.health.v1.Health/Watch", "");
  EXPECT_EQ(watch.Read(), "\x08\x01");  // SERVING
  EXPECT_EQ(server.Stop(), 0);
  EXPECT_EQ(watch.Read(), "\x08\x02");  // NOT_SERVING
  watch.Finish().IgnoreError();
}

TEST(Health, KnowsItsServicesAndTheServerItsMethods) {
  const ServerProcess server({"--map", SceneMapPath()});
  const auto ask = [&](const std::string& method, const std::string& request) {
    RawCall call(server, method, request);
    const std::string response = call.Read();
    return response + absl::StatusCodeToString(call.Finish().code());
  };
  EXPECT_EQ(ask(kHealthCheck, "\x0a\x17groundlock.v1.Localizer"), "\x08\x01OK");
  EXPECT_EQ(ask(kHealthCheck, "\x0a\x01x"), "NOT_FOUND");
  EXPECT_EQ(ask("/groundlock.v1.Localizer/Absent", ""), "UNIMPLEMENTED");
}

TEST(Compression, IsRefused) {
  const ServerProcess server({"--map", SceneMapPath()});
  grpc::ClientContext context;
  context.set_compression_algorithm(GRPC_COMPRESS_GZIP);
  v1::LocalizeResponse response;
  const grpc::Status status = v1::Localizer::NewStub(ChannelTo(server))
                                  ->Localize(&context, sdk::Encode(RequestFor(0)), &response);
  EXPECT_EQ(status.error_code(), grpc::UNIMPLEMENTED);
}

TEST(LargeSearch, DoesNotStarveSmallOnesAndStopsWhenCancelled) {
  const ServerProcess server(
      {"--map", SceneMapPath(), "--threads", "2", "--max-work-s", kNoBudget});
  RawCall large(server, kLocalize, EndlessBytes());
  ASSERT_TRUE(MetricReaches(server, "groundlock_running_requests", 1));
  for (int i = 0; i < 3; ++i) EXPECT_LT(ErrorOf(ClientOf(server).Localize(RequestFor(i)), i), 0.5);

  large.Cancel();
  EXPECT_TRUE(absl::IsCancelled(large.Finish()));
  EXPECT_TRUE(Handled(server, "Canceled", 1));
  EXPECT_EQ(server.Metric("groundlock_running_requests"), 0);
}

TEST(Admission, RefusesWhatCannotMeetItsDeadlineOrFindsTheQueueFull) {
  const ServerProcess server(
      {"--map", SceneMapPath(), "--threads", "1", "--max-queue", "1", "--max-work-s", kNoBudget});
  const sdk::Client client =
      ClientOf(server, {.deadline = std::chrono::seconds(10), .max_attempts = 1});
  EXPECT_THAT(client.Localize(EndlessRequest()).status().ToString(),
              HasSubstr("UNAVAILABLE: the deadline is"));
  const sdk::LocalizeRequest endless = EndlessRequest();
  EXPECT_THAT(client.Track({.prior = sdk::WholeMap()})
                  .Update({.views = endless.views, .options = endless.options})
                  .status()
                  .ToString(),
              HasSubstr("UNAVAILABLE: the deadline is"));

  RawCall running(server, kLocalize, EndlessBytes());
  ASSERT_TRUE(MetricReaches(server, "groundlock_running_requests", 1));
  RawCall waiting(server, kLocalize, EndlessBytes());
  ASSERT_TRUE(MetricReaches(server, "groundlock_queue_depth", 1));
  EXPECT_THAT(RawCall(server, kLocalize, EndlessBytes()).Finish().ToString(),
              HasSubstr("UNAVAILABLE: the server's queue is full"));
  EXPECT_EQ(server.Metric("groundlock_shed_total"), 3);
  for (RawCall* call : {&waiting, &running}) {
    call->Cancel();
    EXPECT_TRUE(absl::IsCancelled(call->Finish()));
  }
}

TEST(Streams, AreLimitedInNumber) {
  const ServerProcess server({"--map", SceneMapPath(), "--max-streams", "1"});
  sdk::TrackSession second = ClientOf(server).Track({.prior = Pose()});
  {
    sdk::TrackSession first = ClientOf(server).Track({.prior = Pose()});
    ASSERT_TRUE(first.Update({}).ok());
    EXPECT_THAT(second.Update({}).status().ToString(), HasSubstr("limit of 1 Track streams"));
  }
  EXPECT_TRUE(Eventually(60, [&] { return second.Update({}).ok(); }));
}

TEST(Streams, AreClosedWhenSilentAndTheSdkResumes) {
  const ServerProcess server({"--map", SceneMapPath(), "--stream-idle-s", "0.3"});
  sdk::TrackSession track = ClientOf(server).Track({.prior = Scene::Get().steps[0].prior});
  ASSERT_TRUE(track.Update(StepFor(0)).ok());
  ASSERT_TRUE(MetricReaches(server, "groundlock_track_streams", 0));
  EXPECT_LT(ErrorOf(track.Update(StepFor(1)), 1), 0.5);
  EXPECT_EQ(track.resumptions(), 1);
}

TEST(Streams, StopBeingReadWhenTheClientTakesNoResponses) {
  const ServerProcess server({"--map", SceneMapPath(), "--stream-idle-s", "0.5"});
  sdk::TrackRequest step = StepFor(0);
  step.options.explain = true;
  v1::TrackRequest request = sdk::Encode(step);
  request.MergeFrom(sdk::Encode(sdk::TrackStart{.prior = Scene::Get().steps[0].prior}));

  grpc::ClientContext context;
  const auto stream = v1::Localizer::NewStub(ChannelTo(server))->Track(&context);
  constexpr int kFlood = 5000;
  int written = 0;
  while (written < kFlood && stream->Write(request)) ++written;
  EXPECT_LT(written, kFlood);
  EXPECT_TRUE(MetricReaches(server, "groundlock_track_streams", 0));
  EXPECT_LT(server.Metric("grpc_server_msg_received_total"), kFlood / 10);
  context.TryCancel();
}

}  // namespace
}  // namespace groundlock::test
