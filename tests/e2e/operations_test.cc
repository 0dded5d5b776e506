// The real server as an operator meets it: starting, reloading, stopping, freezing and dying.
#include <gmock/gmock.h>
#include <gtest/gtest-spi.h>

#include <csignal>
#include <filesystem>
#include <future>

#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/tests/e2e/served_scene.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::SizeIs;

std::string OnlyLineOfFailure(std::vector<std::string> flags) {
  flags.insert(flags.begin(), ProgramPath("groundlock-server"));
  Process server(flags, {"GROUNDLOCK_SERVER_LISTEN=127.0.0.1:0",
                         "GROUNDLOCK_SERVER_METRICS_LISTEN=127.0.0.1:0"});
  EXPECT_EQ(server.Wait(), 1);
  EXPECT_EQ(std::ranges::count(server.Log(), '\n'), 1) << server.Log();
  return server.Log();
}

TEST(Start, FailsWithOneClearLine) {
  const ScratchDir dir;
  const std::string& map = SceneMapPath();
  const ServerProcess first({"--map", map});
  EXPECT_THAT(OnlyLineOfFailure({"--map", map, "--listen", first.address()}),
              HasSubstr("cannot listen on " + first.address() + ": Address already in use"));
  EXPECT_THAT(OnlyLineOfFailure({"--map", map, "--metrics-listen", first.metrics_address()}),
              HasSubstr("cannot listen on " + first.metrics_address()));
  EXPECT_THAT(OnlyLineOfFailure({"--map", map, "--listen", "50051"}), HasSubstr("not HOST:PORT"));
  EXPECT_THAT(OnlyLineOfFailure({"--map", dir.Write("junk.tif", "junk")}), HasSubstr("junk.tif"));
  EXPECT_THAT(OnlyLineOfFailure({"--map", map, "--map", map}), HasSubstr("--map NAME=FILE"));
  EXPECT_THAT(OnlyLineOfFailure({"--map", "a=" + map, "--map", "b=" + map, "--map-crs", "local"}),
              HasSubstr("would override every one"));
  EXPECT_THAT(OnlyLineOfFailure({"--map", map, "--tls-cert", map, "--tls-key", map}),
              HasSubstr("road.tif: not a PEM file"));
}

TEST(Start, TakesOptionsFromTheEnvironmentUnlessAFlagGivesThem) {
  const ServerProcess server(
      {"--max-streams", "7"},
      {"GROUNDLOCK_SERVER_MAP=north=" + SceneMapPath() + ",south=" + SceneMapPath(),
       "GROUNDLOCK_SERVER_MAX_STREAMS=8", "GROUNDLOCK_SERVER_MAX_WORK_S=9"});
  const sdk::MapList list = ClientOf(server).ListMaps().value();
  ASSERT_THAT(list.maps, SizeIs(2));
  EXPECT_EQ(list.limits.max_streams, 7);
  EXPECT_EQ(list.limits.max_work_s, 9);
}

TEST(Start, OverridesTheCrsOfALoneMap) {
  const ServerProcess server({"--map", SceneMapPath()}, {"GROUNDLOCK_SERVER_MAP_CRS=local"});
  EXPECT_FALSE(ClientOf(server).ListMaps().value().maps.at(0).georeferenced);
}

TEST(Start, ExitsWithTwoOnABadFlag) {
  EXPECT_EQ(Process({ProgramPath("groundlock-server"), "--threads", "0"}).Wait(), 2);
}

TEST(SeveralMaps, AreChosenByName) {
  const ServerProcess server({"--map", "north=" + SceneMapPath(), "--map", SceneMapPath()});
  const sdk::Client north = ClientOf(server, {.map = "north"});
  EXPECT_EQ(north.Localize(RequestFor(0)).value().map.name, "north");
  EXPECT_EQ(north.Localize(RequestFor(0), {.map = "road"}).value().map.name, "road");
  EXPECT_EQ(north.Track({.prior = Pose()}).Update({}).value().map.name, "north");
  EXPECT_EQ(north.Localize(RequestFor(0), {.map = "/etc/passwd"}).status(),
            absl::NotFoundError(R"(map is "/etc/passwd"; it must be one of north, road)"));
  EXPECT_THAT(server.Metrics() + server.Log(), testing::Not(HasSubstr("passwd")));
}

TEST(Reload, FailsNoCallInTwentyTimesWithSomeBroken) {
  namespace fs = std::filesystem;
  const ScratchDir dir;
  const std::string path = dir.Path("road.tif");
  const std::string other = dir.Path("other.tif");
  ASSERT_TRUE(SaveMap(Road({.seed = 2, .length_m = 10}).Map(), other).ok());
  fs::copy(SceneMapPath(), path);
  ServerProcess server({"--map", path});
  const sdk::Client client = ClientOf(server, {.max_attempts = 1});
  const auto version = [&] { return client.Localize(RequestFor(0)).value().map.version; };
  Traffic traffic(client);

  for (int round = 1; round <= 20; ++round) {
    const std::string before = version();
    fs::copy(round % 4 < 2 ? other : SceneMapPath(), path, fs::copy_options::overwrite_existing);
    const bool broken = round % 2 == 0;
    if (round % 6 == 0) dir.Write("road.tif", "junk");
    if (broken) fs::resize_file(path, fs::file_size(path) * round / 21);
    if (round == 10) fs::remove(path);
    server.Signal(SIGHUP);
    ASSERT_TRUE(server.WaitForLog("reload finished", round));
    EXPECT_EQ(version() == before, broken) << "round " << round;
    traffic.WaitFor(4);
  }
  traffic.Stop();
  EXPECT_THAT(traffic.errors, IsEmpty());
  EXPECT_THAT(traffic.versions, SizeIs(2));
  EXPECT_TRUE(server.WaitForLog("reload failed, the old version stays", 10));
  EXPECT_EQ(server.Metric("groundlock_map_reloads_total", {R"(result="ok")"}), 10);
  EXPECT_EQ(server.Metric("groundlock_map_reloads_total", {R"(result="failed")"}), 10);
  EXPECT_EQ(server.Metric("groundlock_map_last_reload_failed"), 1);
}

// The parameter is the signal that ends one of two replicas.
class Replicas : public testing::TestWithParam<int> {};

TEST_P(Replicas, LoseNoCallAndNoTrackWhenOneGoes) {
  ServerProcess first({"--map", SceneMapPath()});
  ServerProcess second({"--map", SceneMapPath()});
  const sdk::Client client =
      sdk::Client::Connect({.servers = {first.address(), second.address()}}).value();
  Traffic traffic(client);
  const auto busy = [](const ServerProcess& server) {
    return server.Metric("groundlock_results_total") > 0;
  };
  ASSERT_TRUE(Eventually(60, [&] { return busy(first) && busy(second); }));

  std::vector<sdk::TrackSession> tracks;
  tracks.reserve(4);
  while (tracks.size() < 4) tracks.push_back(client.Track({.prior = Scene::Get().steps[0].prior}));
  double orphans = 0;
  for (int frame = 0; frame < 6; ++frame) {
    if (frame == 3) {
      ServerProcess& victim = first.Metric("groundlock_track_streams") >= 2 ? first : second;
      orphans = victim.Metric("groundlock_track_streams");
      if (GetParam() == SIGKILL) {
        victim.Kill();
      } else {
        EXPECT_EQ(victim.Stop(), 0);
      }
    }
    for (sdk::TrackSession& track : tracks) {
      EXPECT_LT(ErrorOf(track.Update(StepFor(frame)), frame), 0.5);
    }
  }
  traffic.WaitFor(20);
  traffic.Stop();
  EXPECT_THAT(traffic.errors, IsEmpty());
  EXPECT_GE(orphans, 2);
  for (const sdk::TrackSession& track : tracks) orphans -= track.resumptions();
  EXPECT_EQ(orphans, 0);
}

INSTANTIATE_TEST_SUITE_P(Signal, Replicas, testing::Values(SIGKILL, SIGTERM));

TEST(FrozenReplica, CostsOnlyTheCallsThatFindItOutAndIsUsedAgainOnceItThaws) {
  const ServerProcess first({"--map", SceneMapPath()});
  const ServerProcess second({"--map", SceneMapPath()});
  const sdk::Client client =
      sdk::Client::Connect({.servers = {first.address(), second.address()}}).value();
  const auto calls = [](const ServerProcess& server) {
    return server.Metric("grpc_server_started_total");
  };
  ASSERT_TRUE(
      Eventually(60, [&] { return client.ListMaps().ok() && calls(first) * calls(second) > 0; }));

  second.Signal(SIGSTOP);
  int failed = 0;
  for (int i = 0; i < 20; ++i) {
    failed += client.ListMaps({.deadline = std::chrono::seconds(1)}).ok() ? 0 : 1;
  }
  second.Signal(SIGCONT);
  EXPECT_LE(failed, 1);
  const double before = calls(second);
  EXPECT_TRUE(Eventually(60, [&] { return client.ListMaps().ok() && calls(second) > before + 3; }));
}

TEST(ConnectionAge, MovesATrackToAReplicaThatCameLater) {
  const std::string later_address = "127.0.0.1:" + std::to_string(FreePort());
  const ServerProcess first({"--map", SceneMapPath(), "--max-connection-age-s", "1"});
  sdk::TrackSession track =
      sdk::Client::Connect({.servers = {first.address(), later_address}})->Track({.prior = Pose()});
  ASSERT_TRUE(track.Update({}).ok());
  const ServerProcess later({"--map", SceneMapPath(), "--listen", later_address});
  EXPECT_TRUE(Eventually(30, [&] {
    EXPECT_EQ(track.Update({}).status(), absl::OkStatus());
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return later.Metric("groundlock_track_frames_total") > 0;
  }));
}

TEST(Health, OnLoopbackIgnoresAProxyInTheEnvironment) {
  const ServerProcess server({"--map", SceneMapPath()});
  const std::string port = server.address().substr(server.address().rfind(':'));
  for (const std::string host : {"127.0.0.1", "localhost"}) {
    Process health({ProgramPath("groundlock"), "health", "--server", host + port},
                   {"http_proxy=http://127.0.0.1:" + std::to_string(FreePort()), "no_proxy="});
    EXPECT_EQ(health.Wait(), 0) << health.Log();
  }
}

std::future<absl::StatusOr<sdk::Answer>> Begin(const sdk::Client& client,
                                               const sdk::LocalizeRequest& request) {
  return std::async(std::launch::async, [client, request] {
    return client.Localize(request, {.deadline = std::chrono::hours(1000)});
  });
}

TEST(Sigterm, LetsCallsInFlightFinish) {
  ServerProcess server({"--map", SceneMapPath(), "--threads", "1", "--grace-s", "100"});
  sdk::LocalizeRequest slow = RequestFor(0);
  slow.window = {4, 4};
  slow.options = EndlessRequest().options;
  auto answer = Begin(ClientOf(server, {.max_attempts = 1}), slow);
  ASSERT_TRUE(MetricReaches(server, "grpc_server_msg_received_total", 1));
  EXPECT_EQ(server.Stop(), 0);
  EXPECT_LT(ErrorOf(answer.get(), 0), 0.5);
}

TEST(Sigterm, TurnsHealthToNotServingFirst) {
  ServerProcess server({"--map", SceneMapPath(), "--drain-s", "1000"});
  const sdk::Client client = ClientOf(server);
  EXPECT_EQ(client.WaitUntilServing(), absl::OkStatus());
  server.Signal(SIGTERM);
  ASSERT_TRUE(server.WaitForLog("stopping"));
  EXPECT_EQ(client.CheckHealth(), absl::UnavailableError("the server is not serving"));
  EXPECT_TRUE(client.Localize(RequestFor(0)).ok());
  server.Kill();
}

TEST(Sigterm, CancelsWhatOutlastsTheGrace) {
  ServerProcess server({"--map", SceneMapPath(), "--max-work-s", kNoBudget, "--grace-s", "0.1"});
  auto answer = Begin(ClientOf(server, {.max_attempts = 1}), EndlessRequest());
  ASSERT_TRUE(MetricReaches(server, "groundlock_running_requests", 1));
  EXPECT_EQ(server.Stop(), 0);
  EXPECT_FALSE(answer.get().ok());
  EXPECT_THAT(server.Log(), HasSubstr("cancelled the calls that were still open"));
}

TEST(Teardown, FailsForAServerThatWasKilledAndForASeriesThatIsMissing) {
  std::optional<ServerProcess> server(std::in_place,
                                      std::vector<std::string>{"--map", SceneMapPath()});
  EXPECT_NONFATAL_FAILURE(server->Metric("groundlock_threads", {"absent"}), "no series");
  server->Signal(SIGKILL);
  EXPECT_NONFATAL_FAILURE(server.reset(), "137");
}

}  // namespace
}  // namespace groundlock::test
