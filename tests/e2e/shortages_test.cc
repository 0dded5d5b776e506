// The real server when descriptors, memory or threads run short, and when signals or files
// misbehave.
#include <dlfcn.h>
#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "groundlock/client/sdk/messages.h"
#include "groundlock/tests/e2e/raw_calls.h"
#include "groundlock/tests/e2e/served_scene.h"

namespace groundlock::test {
namespace {

using absl::StatusCode;
using ::testing::AnyOf;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Key;
using ::testing::Pair;

void LimitDescriptors(const ServerProcess& server, rlim_t count) {
  rlimit limit{};
  ASSERT_EQ(prlimit(server.pid(), RLIMIT_NOFILE, nullptr, &limit), 0);
  limit.rlim_cur = count;
  ASSERT_EQ(prlimit(server.pid(), RLIMIT_NOFILE, &limit, nullptr), 0);
}

bool ServesANewClient(const ServerProcess& server) {
  return Eventually(20, [&] {
    return ClientOf(server, {.deadline = std::chrono::seconds(5)}).CheckHealth().ok();
  });
}

TEST(Descriptors, AreKeptForScrapesAndReloadsUnderALowHardLimit) {
  ServerProcess server({"--map", SceneMapPath()}, {}, {"prlimit", "--nofile=256:256"});
  {
    const IdleConnections crowd(server.address(), 300);
    EXPECT_TRUE(Eventually(20, [&] {
      return server.Metric("groundlock_over_limit_total", {"too_many_connections"}) > 100;
    }));
    server.Signal(SIGHUP);
    ASSERT_TRUE(server.WaitForLog("reload finished"));
    EXPECT_EQ(server.Metric("groundlock_map_reloads_total", {R"(result="ok")"}), 1);
  }
  EXPECT_TRUE(ServesANewClient(server));
}

TEST(Descriptors, RunningOutDoesNotEndAccepting) {
  const ServerProcess server({"--map", SceneMapPath()});
  LimitDescriptors(server, 40);
  {
    const IdleConnections crowd(server.address(), 60);
    const std::string last = "/proc/" + std::to_string(server.pid()) + "/fd/39";
    ASSERT_TRUE(Eventually(20, [&] { return std::filesystem::exists(last); }));
  }
  EXPECT_TRUE(ServesANewClient(server));
}

TEST(Signals, DoNotKillThroughAThreadThatALibraryStartedFirst) {
  ServerProcess server({"--map", SceneMapPath(), "--drain-s", "0.5"},
                       {"LD_PRELOAD=" GROUNDLOCK_EARLY_THREAD});
  // The kernel may give a signal to any thread that does not block it.
  const auto to_each_thread = [&](int signal) {
    const std::string tasks = "/proc/" + std::to_string(server.pid()) + "/task";
    for (const auto& task : std::filesystem::directory_iterator(tasks)) {
      tgkill(server.pid(), std::stoi(task.path().filename()), signal);
    }
  };
  to_each_thread(SIGHUP);
  ASSERT_TRUE(server.WaitForLog("reload finished"));
  server.Signal(SIGTERM);
  ASSERT_TRUE(server.WaitForLog("stopping"));
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) server.Signal(signal);
  EXPECT_EQ(server.Wait(), 0);
}

TEST(Reload, ThatHangsFailsAndLetsTheNextOneThrough) {
  const ScratchDir dir;
  const std::string path = dir.Path("road.tif");
  std::filesystem::copy(SceneMapPath(), path);
  ServerProcess server({"--map", path}, {"GROUNDLOCK_SERVER_RELOAD_STALL_S=2"});
  // While a file has a write lease, opening it blocks, as on a mount that has gone away.
  std::signal(SIGIO, SIG_IGN);
  const int lease = open(path.c_str(), O_RDWR | O_CLOEXEC);
  ASSERT_EQ(fcntl(lease, F_SETLEASE, F_WRLCK), 0);
  server.Signal(SIGHUP);
  ASSERT_TRUE(server.WaitForLog("reload finished"));
  EXPECT_THAT(server.Log(), HasSubstr("has made no progress for 2 s"));
  EXPECT_EQ(server.Metric("groundlock_map_last_reload_failed"), 1);

  std::filesystem::remove(path);
  std::filesystem::copy(SceneMapPath(), path);
  server.Signal(SIGHUP);
  ASSERT_TRUE(server.WaitForLog("reload finished", 2));
  EXPECT_EQ(server.Metric("groundlock_map_last_reload_failed"), 0);
  EXPECT_EQ(server.Stop(), 0);
  close(lease);
}

TEST(SilentCalls, OfEveryMethodAreTimedOut) {
  const ServerProcess server({"--map", SceneMapPath(), "--stream-idle-s", "0.2"});
  Crowd crowd;
  for (const char* method : {kLocalize, "/groundlock.v1.Localizer/ListMaps", kHealthCheck,
                             "/grpc.health.v1.Health/Watch", kReflection}) {
    crowd.Add(server, method, 1);
  }
  EXPECT_THAT(crowd.Await(5), ElementsAre(Pair(StatusCode::kUnavailable, 5)));
}

TEST(Metrics, AreServedBesideIdleConnections) {
  const ServerProcess server({"--map", SceneMapPath()});
  const IdleConnections idle(server.metrics_address(), 100);
  EXPECT_THAT(server.Metrics(), HasSubstr("groundlock_build_info"));
}

// Each of 4,096 thin tiles is as tall as the frame.
sdk::LocalizeRequest TallFrameRequest(const Image& frame) {
  const Camera camera{{.fx = 0.06, .fy = 1e6, .cx = 3.5, .cy = 16'383.5}, {0.33, Radians(90)}};
  const TileGrid grid{.tile_m = 0.01, .near_m = -0.005, .rows = 1, .cols = 4096};
  sdk::LocalizeRequest request{.prior = Scene::Get().steps[0].prior};
  request.raw_views = {{camera, frame.View(), {}, grid}};
  return request;
}

// A strip of tiles 140 m long, for which the search would read the map far around each peak.
sdk::LocalizeRequest FarReachingRequest() {
  sdk::LocalizeRequest request = RequestFor(0);
  Tiles& tiles = request.views[0].tiles;
  tiles = {.grid = {.tile_m = 0.1, .near_m = -20, .rows = 1400, .cols = 2}};
  for (int i = 0; i < tiles.grid.size(); ++i) tiles.values.push_back(i * 37 % 200);
  return request;
}

// Five colour 4K frames, 119 MiB. Messages that follow one another merge.
grpc::ByteBuffer LargestValidMessage() {
  const Image frame{3840, 2160, Encoding::kRgb8, std::vector<uint8_t>(3840 * 2160 * 3, 90)};
  const Camera camera{{.fx = 2500, .fy = 2500, .cx = 1920, .cy = 1080}, Scene::Get().camera.mount};
  const sdk::LocalizeRequest request{.prior = Pose(), .raw_views = {{camera, frame.View()}}};
  return Repeated(sdk::Encode(request).SerializeAsString(), 5);
}

TEST(MemoryBudget, RefusesSmallRequestsForLargeBuffers) {
  const ServerProcess server({"--map", SceneMapPath()}, {"GROUNDLOCK_SERVER_MEMORY_MIB=1024"});
  const sdk::Client client = ClientOf(server);
  const Image tall{8, 32'768, Encoding::kMono8, std::vector<uint8_t>(8 * 32'768, 90)};
  EXPECT_THAT(client.Localize(TallFrameRequest(tall)).status().ToString(),
              HasSubstr("INVALID_ARGUMENT: views[0].grid has tiles that span"));
  EXPECT_THAT(client.Localize(FarReachingRequest()).status().ToString(),
              HasSubstr("RESOURCE_EXHAUSTED: this request needs about"));
  sdk::LocalizeRequest many = RequestFor(0);
  many.views.resize(16, many.views[0]);
  many.options.max_candidates = 100;
  EXPECT_THAT(client.Localize(many).status().ToString(),
              HasSubstr("RESOURCE_EXHAUSTED: this request needs about"));
  EXPECT_EQ(server.Metric("groundlock_memory_budget_bytes"), 1 << 30);
}

TEST(MemoryBudget, HoldsUnderEveryBurdenAtOnceWhileABystanderIsServed) {
  // AddressSanitizer's own memory is several times the program's.
  const int budget_mib = dlsym(RTLD_DEFAULT, "__asan_init") != nullptr ? 4096 : 768;
  ServerProcess server({"--map", SceneMapPath(), "--threads", "2"},
                       {"GROUNDLOCK_SERVER_MEMORY_MIB=" + std::to_string(budget_mib)});
  const Image tall{8, 32'768, Encoding::kMono8, std::vector<uint8_t>(8 * 32'768, 90)};
  const grpc::ByteBuffer tall_frame =
      Repeated(sdk::Encode(TallFrameRequest(tall)).SerializeAsString());
  const grpc::ByteBuffer huge = Repeated(std::string(1 << 20, 'x'), 1280);
  const grpc::ByteBuffer valid = LargestValidMessage();
  Traffic bystander(ClientOf(server, {.max_attempts = 1}), /*threads=*/1);
  bystander.WaitFor(1);

  const IdleConnections idle(server.metrics_address(), 2);
  Crowd silent;
  silent.Add(server, kReflection, 1500);
  silent.Add(server, kLocalize, 20'000);
  Crowd greedy;
  greedy.Add(server, kLocalize, 4, tall_frame);
  for (const char* method : {kLocalize, kHealthCheck}) greedy.Add(server, method, 1, huge);
  Crowd uploads;
  for (int i = 0; i < 24; ++i) uploads.Add(server, kLocalize, 1, valid);
  server.Signal(SIGHUP);

  EXPECT_THAT(uploads.Await(24), Each(Key(AnyOf(StatusCode::kOk, StatusCode::kUnavailable))));
  EXPECT_THAT(greedy.Await(6),
              Each(Key(AnyOf(StatusCode::kInvalidArgument, StatusCode::kResourceExhausted,
                             StatusCode::kUnavailable))));
  EXPECT_THAT(silent.Await(20'000), ElementsAre(Pair(StatusCode::kUnavailable, 20'000)));
  EXPECT_TRUE(server.WaitForLog("reload finished"));
  bystander.WaitFor(1);
  bystander.Stop();
  EXPECT_THAT(bystander.errors, IsEmpty());
  EXPECT_EQ(server.Metric("groundlock_map_last_reload_failed"), 0);
  EXPECT_LT(server.Status("Threads"), 100);

  // Alone, a message is taken if it is within the limit, and cut short if it is not.
  uploads.Add(server, kLocalize, 1, valid);
  const int taken_before = uploads.Await(24)[StatusCode::kOk];
  EXPECT_EQ(uploads.Await(25)[StatusCode::kOk], taken_before + 1);
  Crowd lone;
  lone.Add(server, kLocalize, 1, huge);
  EXPECT_THAT(lone.Await(1), ElementsAre(Pair(StatusCode::kResourceExhausted, 1)));

  RecordProperty("peak_mib", static_cast<int>(server.Status("VmHWM") / 1024));
  RecordProperty("bystander_calls", bystander.calls());
  RecordProperty("uploads_taken", taken_before);
  EXPECT_LT(server.Status("VmHWM") / 1024, budget_mib);
}

}  // namespace
}  // namespace groundlock::test
