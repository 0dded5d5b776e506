// `groundlock replay` and `localize --map`, as programs.
#include <gmock/gmock.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <sstream>

#include "absl/strings/str_split.h"
#include "groundlock/core/geometry/fixed_layer.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/recordings/ros/message_encoding.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/client/vehicle/road_drive.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::vehicle {
namespace {

using ::testing::HasSubstr;

struct Outcome {
  int code;
  std::string output;
  std::string log;
};

Outcome Groundlock(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), test::ProgramPath("groundlock"));
  test::Process program(arguments);
  const int code = program.Wait(600);
  return {code, program.Output(), program.Log()};
}

// Made once.
std::string Generated(const std::string& name) {
  static const test::ScratchDir dir;
  static const Outcome made = Groundlock({"generate", "--out", dir.Path("road"), "--seed", "11",
                                          "--length", "120", "--frames", "60", "--recording"});
  EXPECT_EQ(made.code, 0) << made.log;
  return dir.Path("road/" + name);
}

// A parabola through the three nearest rows.
Pose TruthAt(const FrameList& list, double time_s) {
  const auto time_of = [&](size_t row) {
    return list.frames[row].time_s.value() - *list.frames[0].time_s;
  };
  size_t middle = 1;
  while (middle + 2 < list.frames.size() && time_of(middle) + time_of(middle + 1) < 2 * time_s)
    ++middle;
  const Pose base = list.truth[middle].value();
  Pose sum;
  for (const size_t row : {middle - 1, middle + 1}) {
    const size_t other = 2 * middle - row;
    const double weight = (time_s - time_of(middle)) / (time_of(row) - time_of(middle)) *
                          (time_s - time_of(other)) / (time_of(row) - time_of(other));
    const Pose apart = Between(base, list.truth[row].value());
    sum = {sum.x + weight * apart.x, sum.y + weight * apart.y, sum.yaw + weight * apart.yaw};
  }
  return Compose(base, sum);
}

// From `replay --json`. `truth` takes the seconds since `start`.
std::vector<test::Tick> TicksOf(const std::string& output, Stamp start, const test::Path& truth) {
  std::vector<test::Tick> ticks;
  for (const absl::string_view line : absl::StrSplit(output, '\n', absl::SkipEmpty())) {
    const auto in = nlohmann::json::parse(line.begin(), line.end());
    const double time_s = in.at("time_s").get<double>() - ToSeconds(start);
    test::Tick& tick = ticks.emplace_back(test::Tick{time_s, truth(time_s)});
    if (!in.contains("x")) continue;
    const nlohmann::json& bound = in.at("protection");
    tick.live = {
        .pose = {in.at("x"), in.at("y"), Radians(in.at("yaw_deg"))},
        .protection = {bound.at("along_m"), bound.at("across_m"), Radians(bound.at("yaw_deg"))},
        .available = in.at("available"),
        .relocalizations = in.at("relocalizations")};
  }
  return ticks;
}

// Also prints the drive's figures, which the manual quotes.
double Percentile95(const std::vector<test::Tick>& ticks) {
  std::vector<double> errors;
  int available = 0;
  for (const test::Tick& tick : ticks) {
    errors.push_back(tick.live ? Distance(tick.live->pose, tick.truth) : INFINITY);
    available += tick.live && tick.live->available ? 1 : 0;
  }
  std::ranges::sort(errors);
  const double p95 = errors.at(errors.size() * 95 / 100);
  std::printf("%zu ticks: p95 %.3f m, largest change %.3f m, %d available, %d past their bound\n",
              ticks.size(), p95, test::LargestJerk(ticks), available, test::CountPastBound(ticks));
  return p95;
}

TEST(ReplayCommand, FollowsAGeneratedRecordingSmoothlyHoweverLateTheAnswers) {
  const FrameList list = ReadFrameList(Generated("queries.csv")).value();
  constexpr Stamp kStart = 1'715'938'200 * kSecond + 30 * kDay;
  for (const char* delay_ms : {"0", "250"}) {
    const Outcome run =
        Groundlock({"replay", Generated("queries.mcap"), "--map", Generated("map.tif"),
                    "--odometry-topic", "/odom", "--rate", "50", "--delay-ms", delay_ms, "--json"});
    ASSERT_EQ(run.code, 0) << run.log;
    const std::vector<test::Tick> ticks =
        TicksOf(run.output, kStart, [&](double time_s) { return TruthAt(list, time_s); });
    ASSERT_GT(ticks.size(), 440) << run.log;
    EXPECT_LT(Percentile95(ticks), 0.25);
    EXPECT_LT(test::LargestJerk(ticks), 0.05);
    EXPECT_EQ(test::CountPastBound(ticks), 0);
    EXPECT_EQ(ticks.back().live.value().relocalizations, 1) << run.log;
  }
}

TEST(ReplayCommand, WritesTheSameFilesEveryTime) {
  const test::ScratchDir dir;
  std::vector<std::string> command = {
      "replay", Generated("queries.mcap"), "--map", Generated("map.tif"), "--delay-ms", "600",
      "--tum",  dir.Path("a.tum")};
  EXPECT_THAT(Groundlock(command).log, ::testing::ContainsRegex("; [1-9][0-9] dropped"));
  command.back() = dir.Path("b.tum");
  command.insert(command.end(), {"--report", dir.Path("report.html")});
  ASSERT_EQ(Groundlock(command).code, 0);
  const std::string poses = ReadBytes(dir.Path("a.tum")).value();
  EXPECT_GT(std::ranges::count(poses, '\n'), 400);
  EXPECT_TRUE(poses == ReadBytes(dir.Path("b.tum")).value());
  EXPECT_THAT(ReadBytes(dir.Path("report.html")).value(), HasSubstr("Worst frames"));
}

TEST(ReplayCommand, LeavesOutWhatAMaskOrAFixedLayerHides) {
  const test::ScratchDir dir;
  for (const char* flag : {"--mask", "--fixed-layer"}) {
    // A layer's picture is black where it hides the road, and so serves as a mask too.
    const auto log_with_all_hidden = [&](int width, int height) {
      std::vector<FixedLayer::Pixel> pixels(width * height, {.hidden = true});
      std::fill_n(pixels.begin(), width * height / 4, FixedLayer::Pixel{.offset = 100});  // the sky
      const std::string file =
          dir.Write("layer.ppm", FixedLayer::Create(width, height, pixels).value().ToPpm());
      return Groundlock(
                 {"replay", Generated("queries.mcap"), "--map", Generated("map.tif"), flag, file})
          .log;
    };
    EXPECT_THAT(log_with_all_hidden(640, 240), HasSubstr("60 answered, 0 of them with a fix"));
    EXPECT_THAT(log_with_all_hidden(64, 24), HasSubstr("it must be the camera's 640 x 240"));
  }
}

TEST(GeneratedRecording, OffersItsMountAsATfListenerAsksForIt) {
  EXPECT_THAT(ReadBytes(Generated("queries.mcap")).value().substr(0, 10'000),
              HasSubstr("durability: 1"));
}

TEST(ReplayCommand, SaysWhatIsMissingAndKeepsItsInputs) {
  const std::string bag = Generated("queries.mcap");
  const std::string map = Generated("map.tif");
  for (const auto& [arguments, words] :
       std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{"replay", Generated("survey.mcap"), "--map", map}, "has no nav_msgs/Odometry"},
           {{"replay", bag, "--map", map, "--odometry-topic", "/wheels"}, "/wheels"},
           {{"replay", bag, "--map", map, "--gnss-topic", "/odom"},
            "must name a sensor_msgs/NavSatFix"},
           {{"replay", bag, "--map", map, "--tum", bag}, "name another file"},
           {{"replay", bag, "--map", map, "--report", map}, "name another file"},
           {{"replay", bag, "--map", "none.tif"}, "none.tif"},
           {{"replay", map, "--map", map}, "map.tif"}}) {
    const Outcome run = Groundlock(arguments);
    EXPECT_EQ(run.code, 1);
    EXPECT_THAT(run.log, HasSubstr(words));
  }
}

TEST(ReplayCommand, ABlackBoxGivesTheAnswersAndThePosesThatTheVehicleHad) {
  const test::RoadDrive& road = test::RoadDrive::Get();
  const test::ScratchDir dir;
  Localizer localizer =
      Localizer::Start(BackendOf(road.engine), {.correction_mps = 0.3}, {.black_box_s = 4}).value();
  ASSERT_TRUE(localizer.Add(InitialPose{0, road.path(0)}).ok());
  // Nothing waits for the searches, so which frames they get is a matter of timing.
  test::SimulatedVehicle car = road.Vehicle();
  std::map<int64_t, LivePose> had;  // by the period of the odometry
  for (test::Moment moment; moment.time_s < 7;) {
    moment = car.Next();
    ASSERT_TRUE(test::Feed(localizer, moment).ok());
    const int64_t period = std::llround(50 * moment.time_s);
    if (period % 20 == 0) localizer.WaitUntilIdle();
    if (const auto live = localizer.PoseNow(moment.odometry->stamp)) had[period] = *live;
  }
  localizer.WaitUntilIdle();
  ASSERT_TRUE(localizer.WriteBlackBox(dir.Path("box.mcap")).ok());

  const Outcome run = Groundlock({"replay", dir.Path("box.mcap"), "--map", road.map_file, "--json",
                                  "--report", dir.Path("box.html")});
  ASSERT_EQ(run.code, 0) << run.log;
  int answers = 0;
  int same = 0;
  double apart_m = 1;
  std::istringstream told(run.log.substr(run.log.find("Recorded")));
  std::string word;
  told >> word >> answers >> word >> same >> word >> word >> word >> word >> word >> word >>
      apart_m;
  EXPECT_GT(answers, 5) << run.log;
  EXPECT_EQ(same, answers);
  EXPECT_EQ(apart_m, 0) << run.log;

  const std::vector<test::Tick> ticks = TicksOf(run.output, test::kDeparture, road.path);
  ASSERT_GT(ticks.size(), 100);
  EXPECT_GT(ticks.front().time_s, 2.9) << "the box has let go of the start";
  for (const test::Tick& tick : ticks) {
    EXPECT_LT(Distance(tick.live.value().pose, had.at(std::llround(50 * tick.time_s)).pose), 1e-3);
  }

  const std::string bytes = ReadBytes(dir.Path("box.mcap")).value();
  const Outcome cut =
      Groundlock({"replay", dir.Write("cut.mcap", bytes.substr(0, bytes.size() * 3 / 4)), "--map",
                  road.map_file});
  EXPECT_EQ(cut.code, 0);
  EXPECT_THAT(cut.log, HasSubstr("warning"));
}

// With its simulated odometry, and no receiver.
void PackQueries(const FrameList& list, const std::string& path) {
  McapWriter bag;
  ASSERT_TRUE(bag.Open(path).ok());
  const uint16_t images = bag.AddChannel("/image", SchemaOf("sensor_msgs/CompressedImage"));
  const uint16_t wheels = bag.AddChannel("/odom", SchemaOf("nav_msgs/Odometry"));
  Pose odometer;
  for (const Frame& frame : list.frames) {
    const Stamp stamp =
        test::kDeparture + StampOfSeconds(frame.time_s.value() - *list.frames[0].time_s).value();
    odometer = Compose(odometer, frame.odometry.value_or(Pose()));
    bag.Write(wheels, stamp, EncodeOdometry({stamp}, "base_link", odometer));
    bag.Write(images, stamp, EncodeCompressedImage({stamp}, "", ReadBytes(frame.path).value()));
  }
  ASSERT_TRUE(bag.Finish().ok());
}

TEST(ReplayCommand, NoTickOnSecondLapIsHazardous) {
  SKIP_WITHOUT_DATA();
  const test::ScratchDir dir;
  const std::string drive = test::DataPath("data/drives/second-lap/");
  const FrameList list = ReadFrameList(drive + "queries.csv").value();
  PackQueries(list, dir.Path("lap.mcap"));
  ASSERT_EQ(Groundlock({"map", "build", "--camera", drive + "camera.yaml", "--frames",
                        drive + "survey.csv", "--out", dir.Path("map.tif")})
                .code,
            0);
  const Mount& mount = list.frames[0].mount;
  const Pose prior = list.frames[0].prior.value();
  using std::to_string;
  for (const char* delay_ms : {"0", "250"}) {
    const Outcome run = Groundlock(
        {"replay", dir.Path("lap.mcap"), "--map", dir.Path("map.tif"), "--camera",
         drive + "camera.yaml", "--height", to_string(mount.height_m), "--pitch",
         to_string(Degrees(mount.pitch_rad)), "--roll", to_string(Degrees(mount.roll_rad)),
         "--prior",
         to_string(prior.x) + "," + to_string(prior.y) + "," + to_string(Degrees(prior.yaw)),
         "--delay-ms", delay_ms, "--json"});
    ASSERT_EQ(run.code, 0) << run.log;
    const std::vector<test::Tick> ticks =
        TicksOf(run.output, test::kDeparture, [&](double time_s) { return TruthAt(list, time_s); });
    ASSERT_GT(ticks.size(), 300) << run.log;
    EXPECT_LT(Percentile95(ticks), 1);
    for (const auto& [time_s, truth, live, diagnostics] : ticks) {
      if (!live || !live->available) continue;
      EXPECT_TRUE(ErrorOf(live->pose, truth).Within(IntegrityOptions().alert_limits)) << time_s;
    }
  }
}

TEST(LocalizeCommand, WithAMapItNeedsNoServer) {
  std::vector<std::string> command = {"localize",
                                      "--camera",
                                      Generated("camera.yaml"),
                                      "--frames",
                                      Generated("queries.csv"),
                                      "--map",
                                      Generated("map.tif"),
                                      "--track"};
  const Outcome run = Groundlock(command);
  EXPECT_EQ(run.code, 0) << run.log;
  EXPECT_THAT(run.log, ::testing::ContainsRegex("Fixes +[56][0-9] of 60"));
  command.insert(command.end(), {"--tum", Generated("map.tif")});
  EXPECT_THAT(Groundlock(command).log, HasSubstr("--tum names the map"));
}

}  // namespace
}  // namespace groundlock::vehicle
