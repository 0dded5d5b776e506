// groundlock-load against the real server. The deadlines are long, so that a busy machine changes
// none of the counts.
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

using nlohmann::json;
using ::testing::HasSubstr;
using Flags = std::vector<std::string>;

std::string RoadFile(const std::string& name) {
  static const ScratchDir dir;
  static const int exit_code = Process({ProgramPath("groundlock"), "generate", "--out",
                                        dir.Path("road"), "--length", "20", "--frames", "6"})
                                   .Wait();
  EXPECT_EQ(exit_code, 0);
  return dir.Path("road/" + name);
}

Flags Command(const std::string& server, Flags flags, const std::string& csv = "queries.csv") {
  flags.insert(flags.begin(),
               {ProgramPath("groundlock-load"), "--server", server, "--deadline-ms", "60000"});
  if (!csv.empty()) {
    flags.insert(flags.end(), {"--camera", RoadFile("camera.yaml"), "--frames", RoadFile(csv)});
  }
  return flags;
}

json ReportOf(const Flags& command) {
  Process load(command);
  EXPECT_EQ(load.Wait(), 0) << load.Log();
  return json::parse(load.Output());
}

class LoadProgram : public ::testing::Test {
 protected:
  double Answered() const {
    return server_.Metric("groundlock_answer_seconds_count", {R"(grpc_method="Localize")"});
  }

  ServerProcess server_{{"--map", RoadFile("map.tif")}};
};

TEST_F(LoadProgram, AnOpenLoopOffersItsRateAndLeavesOutTheWarmUp) {
  const json report = ReportOf(
      Command(server_.address(), {"--rate", "10", "--duration", "1", "--warmup", "0.5", "--json"}));
  const int sent = 10 - report["unsent"].get<int>();
  EXPECT_EQ(report["offered_rps"], 10);
  EXPECT_EQ(report["codes"], json({{"OK", sent}}));
  EXPECT_EQ(Answered(), sent + 5);
  EXPECT_GT(report["ok_rps"].get<double>(), 0);
  EXPECT_GE(report["p50_ms"].get<double>(), 0.99 * report["server_p50_ms"].get<double>());
  EXPECT_GE(report["p999_ms"].get<double>(), report["p99_ms"].get<double>());
  EXPECT_LT(report["error_p50_m"].get<double>(), 0.2);
}

TEST_F(LoadProgram, AClosedLoopOfGeneratedFramesAgreesWithTheServersCount) {
  const json report = ReportOf(Command(
      server_.address(),
      {"--generate", "--length", "20", "--concurrency", "3", "--duration", "0.5", "--json"}, ""));
  EXPECT_EQ(report["codes"], json({{"OK", Answered()}}));
  EXPECT_LT(report["error_p50_m"].get<double>(), 0.2);
}

TEST_F(LoadProgram, VehiclesTrackPastTheEndOfTheDrive) {
  const json report = ReportOf(
      Command(server_.address(), {"--vehicles", "2", "--fps", "8", "--duration", "1", "--json"}));
  EXPECT_EQ(report["offered_rps"], 16);
  EXPECT_EQ(report["codes"], json({{"OK", server_.Metric("groundlock_track_frames_total")}}));
  EXPECT_LT(report["error_p99_m"].get<double>(), 1);
}

TEST_F(LoadProgram, AMissedThresholdSetsTheExitCodeAndTheTableGivesTheCause) {
  Process load(Command(server_.address(), {"--rate", "10", "--duration", "0.3", "--map-name",
                                           "atlantis", "--max-failed-percent", "1"}));
  EXPECT_EQ(load.Wait(), 3);
  EXPECT_THAT(load.Output(), ::testing::ContainsRegex("First NOT_FOUND: .*atlantis"));
  EXPECT_THAT(load.Log(), HasSubstr("Missed --max-failed-percent 1: measured 100"));
}

TEST_F(LoadProgram, AnInterruptedRunStillReports) {
  Process load(Command(server_.address(), {"--rate", "5", "--duration", "60", "--json"}));
  ASSERT_TRUE(load.WaitForLog("answered/s"));
  load.Signal(SIGINT);
  EXPECT_EQ(load.Wait(), 130);
  const json report = json::parse(load.Output());
  EXPECT_EQ(report["interrupted"], true);
  EXPECT_EQ(report["codes"], json({{"OK", Answered()}}));
}

TEST_F(LoadProgram, SaysWhyItCannotRun) {
  const auto expect = [](const Flags& command, int exit_code, const char* cause) {
    Process load(command);
    EXPECT_EQ(load.Wait(), exit_code) << cause;
    EXPECT_THAT(load.Log(), HasSubstr(cause));
    EXPECT_EQ(load.Output(), "");
  };
  const std::string& address = server_.address();
  expect(Command(address, {}), 2, "One of --rate, --concurrency");
  expect(Command(address, {"--rate", "nan"}), 2, "--rate: nan is not a number");
  expect(Command(address, {"--rate", "1", "--concurrency", "1"}), 2, "excludes");
  expect(Command(address, {"--rate", "1"}, "survey.csv"), 1, "survey.csv: line 2 has no prior");
  server_.Stop();
  expect(Command(address, {"--rate", "1", "--wait", "0.5"}), 1, "groundlock-load: ");
}

}  // namespace
}  // namespace groundlock::test
