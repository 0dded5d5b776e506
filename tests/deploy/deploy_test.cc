// The files in deploy/, run by the real Prometheus and HAProxy against real servers on loopback.
// Compose and Kubernetes need more than that, so their files are only checked.
#include <gmock/gmock.h>
#include <yaml-cpp/yaml.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <fstream>
#include <functional>
#include <nlohmann/json.hpp>
#include <sstream>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "groundlock/client/sdk/client.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;
using Words = std::vector<std::string>;

std::string DeployPath(const std::string& name) { return SourcePath("deploy/" + name); }

std::string TextOf(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

std::string FreeAddress() { return absl::StrCat("127.0.0.1:", FreePort()); }

// The output of a command that must succeed.
std::string OutputOf(const Words& command) {
  Process process(command);
  EXPECT_EQ(process.Wait(), 0) << command[0] << ": " << process.Output() << process.Log();
  return process.Output();
}

bool Eventually(const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  return true;
}

// A short generated road. Each seed has its own surface, so only its own map places its frames.
class GeneratedRoad {
 public:
  explicit GeneratedRoad(const std::string& seed) : flags_{"--seed", seed, "--length", "12"} {
    OutputOf(With({ProgramPath("groundlock"), "generate", "--map-only", "--out", dir_.Path("")}));
  }

  std::string map() const { return dir_.Path("map.tif"); }

  // Sends its frames for half a second. All must be answered, and in the right place.
  void Drive(const std::string& server, Words flags) const {
    flags.insert(flags.begin(), {ProgramPath("groundlock-load"), "--server", server, "--generate",
                                 "--duration", "0.5", "--deadline-ms", "60000", "--wait", "60",
                                 "--max-error-m", "0.2", "--json"});
    const json report = json::parse(OutputOf(With(std::move(flags))));
    EXPECT_EQ(report["first_errors"], json::object());
  }

 private:
  Words With(Words command) const {
    command.insert(command.end(), flags_.begin(), flags_.end());
    return command;
  }

  Words flags_;
  ScratchDir dir_;
};

// deploy/prometheus/prometheus.yml, with another target and a quicker pace.
class Prometheus {
 public:
  explicit Prometheus(const std::string& target)
      : process_({"prometheus", "--config.file", WriteConfig(target), "--web.listen-address",
                  address_, "--storage.tsdb.path", dir_.Path("data")}) {}

  json Get(const std::string& call) const {
    return json::parse(HttpGet(address_, "/api/v1/" + call), nullptr, /*allow_exceptions=*/false);
  }

  // Whether the query gives a series whose value is a number.
  bool HasData(const std::string& query) const {
    std::string escaped;
    for (const char c : query) absl::StrAppend(&escaped, "%", absl::Hex(c, absl::kZeroPad2));
    const json reply = Get("query?query=" + escaped);
    const json::json_pointer value("/data/result/0/value/1");
    return reply.is_object() && reply.value(value, "NaN") != "NaN";
  }

 private:
  std::string WriteConfig(const std::string& target) const {
    return dir_.Write("prometheus.yml",
                      absl::StrReplaceAll(TextOf(DeployPath("prometheus/prometheus.yml")),
                                          {{"groundlock:9464", target},
                                           {"scrape_interval: 5s", "scrape_interval: 1s"},
                                           {"alerts.yml", DeployPath("prometheus/alerts.yml")}}));
  }

  ScratchDir dir_;
  std::string address_ = FreeAddress();
  Process process_;
};

// As Grafana sends them.
Words DashboardQueries() {
  const json dashboard = json::parse(TextOf(DeployPath("grafana/dashboard.json")));
  Words queries;
  for (const json& panel : dashboard.at("panels")) {
    for (const json& target : panel.at("targets")) {
      queries.push_back(absl::StrReplaceAll(target.at("expr").get<std::string>(),
                                            {{"$instance", ".*"}, {"$__rate_interval", "5m"}}));
    }
  }
  return queries;
}

TEST(Monitoring, EveryDashboardQueryHasDataFromARealScrape) {
  const GeneratedRoad road("1");
  const ServerProcess server({"--map", road.map()});
  const Prometheus prometheus(server.metrics_address());
  ASSERT_TRUE(Eventually([&] { return prometheus.HasData(R"(up{job="groundlock"} == 1)"); }));
  road.Drive(server.address(), {"--concurrency", "1"});
  road.Drive(server.address(), {"--vehicles", "1"});
  ASSERT_TRUE(Eventually([&] { return prometheus.HasData("groundlock_track_frames_total > 0"); }));

  const Words queries = DashboardQueries();
  EXPECT_GE(queries.size(), 20);
  for (const std::string& query : queries) EXPECT_TRUE(prometheus.HasData(query)) << query;
  EXPECT_EQ(prometheus.Get("rules")["data"]["groups"][0]["name"], "groundlock");

  const ScratchDir dir;
  OutputOf({"sh", "-c", R"(promtool check metrics <"$0")", dir.Write("metrics", server.Metrics())});
}

TEST(Monitoring, PromtoolPassesTheRulesAndEachAlertFiresOnItsFault) {
  EXPECT_THAT(OutputOf({"promtool", "check", "config", DeployPath("prometheus/prometheus.yml")}),
              HasSubstr("rules found"));
  OutputOf({"promtool", "test", "rules", SourcePath("tests/deploy/alerts_test.yml")});
}

TEST(Monitoring, AlertsWatchOnlySeriesThatTheServerExports) {
  const GeneratedRoad road("1");
  const ScratchDir dir;
  const std::string cert = dir.Path("cert.pem");
  const std::string key = dir.Path("key.pem");
  OutputOf({"openssl", "req", "-x509", "-nodes", "-newkey", "ed25519", "-subj", "/CN=server",
            "-keyout", key, "-out", cert});
  const std::string metrics =
      ServerProcess({"--map", road.map(), "--tls-cert", cert, "--tls-key", key}).Metrics();
  const Words words =
      absl::StrSplit(TextOf(DeployPath("prometheus/alerts.yml")), absl::ByAnyChar(" \n(){}[]"));
  int watched = 0;
  for (const std::string& word : words) {
    if (!word.starts_with("groundlock_") && !word.starts_with("grpc_server_")) continue;
    EXPECT_TRUE(metrics.find("\n" + word + "{") != std::string::npos ||
                metrics.find("\n" + word + " ") != std::string::npos)
        << word;
    ++watched;
  }
  EXPECT_GT(watched, 0);
}

class Haproxy : public ::testing::Test {
 protected:
  absl::Status Health(const std::string& map) const {
    return sdk::Client::Connect({.servers = {address_}, .map = map})->CheckHealth();
  }

  const GeneratedRoad north_road_{"1"};
  const GeneratedRoad south_road_{"2"};
  ServerProcess north_{{"--map", "north=" + north_road_.map()}};
  ServerProcess south_{{"--map", "south=" + south_road_.map()}};
  const std::string address_ = FreeAddress();
  // Debian's haproxy is not on an ordinary user's PATH.
  const Process proxy_{
      {"/usr/sbin/haproxy", "-db", "-f", DeployPath("haproxy/haproxy.cfg")},
      {"GROUNDLOCK_PROXY_LISTEN=" + address_, "GROUNDLOCK_NORTH=" + north_.address(),
       "GROUNDLOCK_SOUTH=" + south_.address()}};
};

TEST_F(Haproxy, RoutesCallsAndTracksToTheServerOfTheirMap) {
  const std::string answers = "groundlock_answer_seconds_count";
  for (const auto& [pattern, method] : {std::pair{"--concurrency", R"(grpc_method="Localize")"},
                                        std::pair{"--vehicles", R"(grpc_method="Track")"}}) {
    north_road_.Drive(address_, {"--map-name", "north", pattern, "2"});
    const double in_the_north = north_.Metric(answers, {method});
    EXPECT_GT(in_the_north, 0);
    EXPECT_EQ(south_.Metric(answers, {method}), 0);

    south_road_.Drive(address_, {"--map-name", "south", pattern, "2"});
    EXPECT_EQ(north_.Metric(answers, {method}), in_the_north);
    EXPECT_GT(south_.Metric(answers, {method}), 0);
  }
}

TEST_F(Haproxy, TellsAnUnknownMapFromARegionThatIsDown) {
  ASSERT_TRUE(Eventually([&] { return Health("south").ok(); }));
  for (const char* map : {"atlantis", ""}) {
    EXPECT_EQ(Health(map).code(), absl::StatusCode::kNotFound) << Health(map);
  }
  south_.Kill();
  EXPECT_EQ(Health("south").code(), absl::StatusCode::kUnavailable);
  EXPECT_EQ(Health("north"), absl::OkStatus());
}

// Two replicas of one map behind the proxy. The parameter is the signal that one of them gets.
class HaproxyReplicas : public ::testing::TestWithParam<int> {
 protected:
  std::string WriteConfig() const {
    const std::string first = R"(server north1 "$GROUNDLOCK_NORTH")";
    return dir_.Write(
        "haproxy.cfg",
        absl::StrReplaceAll(TextOf(DeployPath("haproxy/haproxy.cfg")),
                            {{first, first + "\n server north2 " + going_.address()}}));
  }

  const GeneratedRoad road_{"1"};
  const ScratchDir dir_;
  const ServerProcess staying_{{"--map", "north=" + road_.map()}};
  ServerProcess going_{{"--map", "north=" + road_.map(), "--drain-s", "2"}};
  const std::string address_ = FreeAddress();
  Process proxy_{{"/usr/sbin/haproxy", "-db", "-f", WriteConfig()},
                 {"GROUNDLOCK_PROXY_LISTEN=" + address_, "GROUNDLOCK_NORTH=" + staying_.address(),
                  "GROUNDLOCK_SOUTH=" + staying_.address()}};
  const sdk::Client client_ = sdk::Client::Connect({.servers = {address_}, .map = "north"}).value();
};

TEST_P(HaproxyReplicas, GetNoMoreCallsOnceTheyDrainFreezeOrDie) {
  ASSERT_EQ(client_.WaitUntilServing(), absl::OkStatus());
  // A frozen replica holds its calls until their deadline.
  std::atomic<int> frames = 0;
  std::vector<std::jthread> vehicles(GetParam() == SIGSTOP ? 0 : 8);
  for (std::jthread& vehicle : vehicles) {
    vehicle = std::jthread([&](const std::stop_token& stop) {
      sdk::TrackSession track = client_.Track({.prior = Pose()});
      for (; !stop.stop_requested(); ++frames) {
        EXPECT_EQ(track.Update({}).status(), absl::OkStatus());
        EXPECT_EQ(client_.ListMaps().status(), absl::OkStatus());
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
      }
    });
  }
  EXPECT_TRUE(Eventually(
      [&] { return client_.ListMaps().ok() && going_.Metric("grpc_server_started_total") > 10; }));

  going_.Signal(GetParam());
  EXPECT_TRUE(proxy_.WaitForLog("map_north/north2 is DOWN"));
  if (GetParam() == SIGTERM) {
    EXPECT_THAT(proxy_.Log(), HasSubstr("north2 is DOWN, reason: Layer7"));
    EXPECT_EQ(going_.Wait(), 0);
  }
  const int before = frames;
  for (int i = 0; i < 10; ++i) EXPECT_EQ(client_.ListMaps().status(), absl::OkStatus());
  EXPECT_TRUE(Eventually([&] { return frames >= before + 5 * std::ssize(vehicles); }));
  going_.Kill();
}

INSTANTIATE_TEST_SUITE_P(Signal, HaproxyReplicas, ::testing::Values(SIGTERM, SIGSTOP, SIGKILL));

TEST(Compose, MeetsItsSchemaAndMountsFilesThatExist) {
  const YAML::Node config =
      YAML::Load(OutputOf({"docker-compose", "-f", DeployPath("compose.yaml"), "config"}));
  int mounted = 0;
  for (const auto& service : config["services"]) {
    for (const YAML::Node& volume : service.second["volumes"]) {
      const Words parts = absl::StrSplit(volume.Scalar(), ':');
      if (!parts[0].starts_with('/')) continue;
      EXPECT_TRUE(std::ifstream(parts[0]).is_open()) << parts[0];
      ++mounted;
    }
  }
  EXPECT_GT(mounted, 0);
}

TEST(Kubernetes, TheManifestsAgreeWithEachOtherAndWithTheServer) {
  const auto load = [](const std::string& name) {
    return YAML::LoadFile(DeployPath("kubernetes/" + name + ".yaml"));
  };
  const YAML::Node deployment = load("deployment");
  const YAML::Node pod = deployment["spec"]["template"];
  const std::string labels = YAML::Dump(pod["metadata"]["labels"]);
  EXPECT_EQ(YAML::Dump(deployment["spec"]["selector"]["matchLabels"]), labels);
  EXPECT_EQ(YAML::Dump(load("service")["spec"]["selector"]), labels);
  EXPECT_EQ(YAML::Dump(load("disruption-budget")["spec"]["selector"]["matchLabels"]), labels);
  EXPECT_EQ(load("autoscaler")["spec"]["scaleTargetRef"]["name"].as<std::string>(),
            deployment["metadata"]["name"].as<std::string>());

  const YAML::Node container = pod["spec"]["containers"][0];
  const std::string help = OutputOf({ProgramPath("groundlock-server"), "--help"});
  ASSERT_GT(container["env"].size(), 0);
  for (const YAML::Node& variable : container["env"]) {
    EXPECT_THAT(help, HasSubstr(variable["name"].as<std::string>() + ")"));
  }
  for (const auto& [probe, kind] : {std::pair{"startupProbe", "grpc"},
                                    {"readinessProbe", "grpc"},
                                    {"livenessProbe", "tcpSocket"}}) {
    EXPECT_THAT(TextOf(SourcePath("Dockerfile")),
                HasSubstr("SERVER_LISTEN=0.0.0.0:" +
                          container[probe][kind]["port"].as<std::string>() + " "));
  }
}

}  // namespace
}  // namespace groundlock::test
