// The programs on public recordings, and from a recording to a fix, as a user runs them.
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/tests/core/io/recordings/importing.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

// Runs `commands` with the built programs on the PATH, and returns their standard output.
std::string Output(const ScratchDir& dir, const std::string& commands) {
  Process shell({"bash", "-ec",
                 "cd '" + dir.Path("") + "'; PATH='" + ProgramPath("") + "':$PATH\n" + commands});
  if (shell.Wait(600) != 0) throw std::runtime_error(commands + "\n" + shell.Log());
  return shell.Output();
}

std::vector<json> Rows(const std::string& text) {
  std::vector<json> rows;
  for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
    rows.push_back(json::parse(line));
  }
  return rows;
}

std::string Public(const std::string& name) { return DataPath("data/recordings/" + name); }

// With its topics by name.
json Info(const std::string& name) {
  json info = json::parse(Output(ScratchDir(), "groundlock drive info --json " + Public(name)));
  EXPECT_TRUE(info["warnings"].empty()) << name;
  for (const json& topic : info.value("topics", json::array()))
    info[topic["name"].get<std::string>()] = topic;
  return info;
}

TEST(PublicRecordings, Ros2BagsHoldWhatOtherReadersFind) {
  SKIP_WITHOUT_DATA();
  for (const char* name : {"talker.mcap", "talker.db3"}) {
    json info = Info(name);
    EXPECT_EQ(info["/topic"]["messages"], 10);
    EXPECT_EQ(info["/rosout"]["messages"], 10);
    EXPECT_THAT(Imported({.recording = {Public(name)}}).error, HasSubstr("has no camera"));
  }
  for (const char* name : {"test_bag_mcap.mcap", "test_bag_sqlite3.db3"}) {
    json info = Info(name);
    EXPECT_EQ(info["topics"].size(), 94);
    EXPECT_EQ(info["messages"], 188);
    json& camera = info["/test/sensor_msgs/camera_info"];
    EXPECT_EQ(json({camera["width"], camera["height"], camera["fx"]}), json({640, 480, 525}));
    EXPECT_EQ(info["/test/sensor_msgs/nav_sat_fix"]["first"]["lat"], 37.7749);
    EXPECT_EQ(info["/test/sensor_msgs/nav_sat_fix"]["first"]["lon"], -122.4194);
    EXPECT_THAT(
        Imported({.recording = {Public(name)}, .image_topic = "/test/sensor_msgs/image"}).error,
        Mentions("30 bytes", "640 x 480"));
  }
  const Imported goal({.recording = {Public("soccer_goal_12.mcap")}});
  ASSERT_EQ(goal.size(), 2) << goal.error;
  EXPECT_EQ(goal.queries.frames[0].time_s, 8.297777777);
  const Image image = ValueOf(ReadImage(goal.queries.frames[0].path));
  EXPECT_EQ(json({image.width, image.height, image.data[2], image.data[1], image.data[0]}),
            json({640, 480, 153, 176, 182}));
}

TEST(PublicRecordings, Ros1BagsHoldWhatOtherReadersFind) {
  SKIP_WITHOUT_DATA();
  EXPECT_EQ(Info("aruco_images.bag")["/raspicam_node/camera_info"]["messages"], 15);
  const Imported aruco({.recording = {Public("aruco_images.bag")}});
  ASSERT_EQ(aruco.size(), 1) << aruco.error;
  EXPECT_EQ(ValueOf(ReadImage(aruco.queries.frames[0].path)).height, 960);
  const Intrinsics camera = ValueOf(ReadCalibration(aruco.Path("camera.yaml")));
  EXPECT_EQ(camera.width, 1280);
  EXPECT_NEAR(camera.fx, 1014.3431, 1e-4);

  json husky = Info("test1.bag");
  json& fix = husky["/fix"];
  json& odometry = husky["/husky_velocity_controller/odom"];
  EXPECT_EQ(json({fix["messages"], odometry["messages"], husky["/imu/data"]["messages"]}),
            json({989, 3952, 11865}));
  EXPECT_EQ(fix["frame"], "gps");
  EXPECT_NEAR(fix["first"]["lat"], 42.375812, 1e-8);
  EXPECT_NEAR(fix["first"]["lon"], -71.14739467, 1e-8);
  EXPECT_NEAR(odometry["first"]["x"], 8.2515627924, 1e-10);

  json turtles = Info("example-lz4.bag");
  EXPECT_EQ(turtles["messages"], 8647);
  EXPECT_EQ(turtles["/tf"], json({{"name", "/tf"}, {"type", "tf/tfMessage"}, {"messages", 2688}}));
  EXPECT_EQ(turtles["/tf_static"]["messages"], 1);
}

TEST(PublicRecordings, LogsAndVideoHoldWhatOtherReadersFind) {
  SKIP_WITHOUT_DATA();
  json gpx = Info("around-visnjan-with-car.gpx");
  EXPECT_EQ(gpx["poses"], 104);
  EXPECT_EQ(gpx["start_s"], 1608272150);  // 2020-12-18T06:15:50Z
  EXPECT_EQ(gpx["first"], json({{"lat", 45.273518851}, {"lon", 13.7142099626}}));

  json nmea = Info("nmea-rtk.log");
  EXPECT_EQ(nmea["poses"], 122);
  EXPECT_NEAR(nmea["start_s"], 1584538099.6, 1e-6);  // 2020-03-18T13:28:19.6Z
  EXPECT_NEAR(nmea["first"]["lat"], 41.57496591, 1e-8);
  EXPECT_NEAR(nmea["first"]["lon"], -93.75057190, 1e-8);

  json video = Info("solidWhiteRight.mp4");
  EXPECT_EQ(json({video["format"], video["width"], video["height"], video["frames"]}),
            json({"h264", 960, 540, 221}));
  EXPECT_NEAR(video["fps"], 25, 1e-9);
  EXPECT_THAT(Output(ScratchDir(), "groundlock drive import --to 0.1 --out drive 2>&1 " +
                                       Public("solidWhiteRight.mp4")),
              Mentions("--camera", "--poses", "3 images"));
  EXPECT_THAT(Imported({.recording = {Public("nmea-rtk.log")}}).error, HasSubstr("--poses"));
  EXPECT_THAT(Imported({.recording = {Public("milk.pcd")}}).error, HasSubstr("map import"));
}

class MarkedRoad : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_DATA(); }

  static std::string Path(const std::string& name) {
    return DataPath("data/drives/marked-road/" + name);
  }

  // Of the queries, on a map from the survey. Each is a folder.
  double MedianError(const std::string& survey, const std::string& queries) {
    Output(dir_, absl::StrCat("groundlock map build --camera ", survey, "/camera.yaml --frames ",
                              survey, "/survey.csv --crs EPSG:32632 --out road.tif"));
    const ServerProcess server({"--map", dir_.Path("road.tif")});
    answers_ = Rows(Output(dir_, absl::StrCat("groundlock localize --json --tum fixes.txt --mcap "
                                              "fixes.mcap --deadline-ms 60000 --server ",
                                              server.address(), " --camera ", queries,
                                              "/camera.yaml --frames ", queries, "/queries.csv")));
    const std::vector<std::optional<Pose>> truth =
        ValueOf(ReadFrameList(Path("queries.csv"))).truth;
    EXPECT_EQ(answers_.size(), truth.size());
    std::vector<double> errors;
    for (size_t i = 0; i < truth.size(); ++i) {
      const json& row = answers_.at(i);
      errors.push_back(row.contains("x") ? Distance({row["x"], row["y"]}, ValueOf(truth[i]))
                                         : INFINITY);
    }
    std::ranges::sort(errors);
    const double median = (errors[(errors.size() - 1) / 2] + errors[errors.size() / 2]) / 2;
    std::cout << "median error from " << survey << ": " << median << " m\n";
    return median;
  }

  // A bag has one fixed mount, where the folder's survey has one for each frame.
  double MedianErrorFromBags(const std::string& extension, const std::string& flags) {
    for (const std::string name : {"survey", "queries"}) {
      Output(dir_, absl::StrCat(Writer("pack_drive.py"), Path(name + ".csv"), " ", name, extension,
                                " ", flags, " --mount 1.653 0.918 0.140 0 0 0",
                                name == "queries" ? " --priors" : "", "; groundlock drive import ",
                                name, extension, " --out ", name, "-", extension));
    }
    return MedianError("survey-" + extension, "queries-" + extension);
  }

  void ExpectOthersToReadTheFixes() {
    const std::vector<Frame> frames = ValueOf(ReadFrameList(Path("queries.csv"))).frames;
    for (size_t i = 0; i < frames.size(); ++i) {
      answers_.at(i)["time_s"] = ToSeconds(kPackedStart) + ValueOf(frames[i].time_s);
    }
    std::erase_if(answers_, [](const json& row) { return row["status"] != "fix"; });
    const std::vector<json> messages =
        Rows(Output(dir_, Writer("ros2_bag.js") + "read fixes.mcap"));
    ASSERT_GT(answers_.size(), 12);
    ASSERT_EQ(messages.size(), answers_.size());
    std::istringstream tum(Output(dir_, "grep -v '^#' fixes.txt"));
    for (size_t i = 0; i < messages.size(); ++i) {
      const json& fix = answers_[i];
      const json& stamp = messages[i]["message"]["header"]["stamp"];
      const json& pose = messages[i]["message"]["pose"]["pose"];
      EXPECT_EQ(messages[i]["type"], "geometry_msgs/msg/PoseWithCovarianceStamped");
      EXPECT_EQ(stamp["nanosec"].get<int>() % 100'000'000, 0);
      EXPECT_NEAR(stamp["sec"].get<double>() + 1e-9 * stamp["nanosec"].get<double>(), fix["time_s"],
                  1e-6);
      EXPECT_NEAR(pose["position"]["y"], fix["y"], 1e-3);
      EXPECT_NEAR(Degrees(2 * std::atan2(pose["orientation"]["z"].get<double>(),
                                         pose["orientation"]["w"].get<double>())),
                  fix["yaw_deg"], 1e-3);
      EXPECT_NEAR(messages[i]["message"]["pose"]["covariance"][35], fix["covariance"][8], 1e-9);
      for (const json& expected : {fix["time_s"], fix["x"], fix["y"], json(0), json(0), json(0),
                                   pose["orientation"]["z"], pose["orientation"]["w"]}) {
        double number = NAN;
        tum >> number;
        EXPECT_NEAR(number, expected, 1e-3);
      }
    }
  }

  ScratchDir dir_;
  std::vector<json> answers_;
};

TEST_F(MarkedRoad, AsABagLosesUnderACentimetreAndOthersReadItsFixes) {
  const double own = MedianError(Path(""), Path(""));
  EXPECT_LT(MedianErrorFromBags(".bag", "--compression lz4"), own + 0.01);
  EXPECT_LT(MedianErrorFromBags(".mcap", "--compression zstd"), own + 0.01);
  ExpectOthersToReadTheFixes();
}

// The survey's track is the queries' prior too: it is of a camera 0.5 m to their left.
TEST_F(MarkedRoad, AsAVideoWithAGpxTrackAtOneHertzReachesTwelveCentimetres) {
  Output(dir_, Writer("pack_drive.py") + Path("survey.csv") + " track.gpx");
  for (const auto& [name, start] : {std::pair("survey", "40"), {"queries", "40.3"}}) {
    Output(dir_,
           absl::StrCat("name=", name, "; road=", Path(""), "; start=2011-09-30T11:50:", start, R"(Z
        tail -n +2 $road/$name.csv | cut -d, -f1 | (cd $road; xargs cat) |
          ffmpeg -v error -f image2pipe -framerate 5 -i - -c:v libx264 -preset veryfast -pix_fmt yuv420p $name.mp4
        groundlock drive import $name.mp4 --out $name --camera $road/camera.yaml --poses track.gpx \
          --start-time $start --height 1.653 --pitch 0.918 --roll 0.140)"));
  }
  EXPECT_LT(MedianError("survey", "queries"), 0.12);
}

TEST(Guide, EveryCommandRunsAsWrittenAndEndsInFixes) {
  const ScratchDir dir;
  const std::string address = absl::StrCat("127.0.0.1:", FreePort());
  Output(dir,
         absl::StrCat("export GROUNDLOCK_SERVER=", address, " GROUNDLOCK_SERVER_LISTEN=", address,
                      " GROUNDLOCK_SERVER_METRICS_LISTEN=127.0.0.1:0 GROUNDLOCK_SERVER_DRAIN_S=0\n",
                      "guide='", SourcePath("docs/own-map-and-camera.md"), R"('
      trap 'jobs -p | xargs -r kill' EXIT
      sed -n '/^```sh$/,/^```$/{/^```/!p}' "$guide" >guide.sh
      source guide.sh)"));

  // The later drive's receiver is about a metre off, and the survey's 2 cm.
  const FrameList made = ValueOf(ReadFrameList(dir.Path("made/queries.csv")));
  std::istringstream fixes(Output(dir, "grep -v '^#' fixes.txt | cut -d' ' -f2,3"));
  std::vector<double> errors;
  for (Pose fix; fixes >> fix.x >> fix.y;) {
    errors.push_back(INFINITY);
    for (const std::optional<Pose>& truth : made.truth) {
      errors.back() = std::min(errors.back(), Distance(fix, ValueOf(truth)));
    }
  }
  ASSERT_GT(errors.size(), made.frames.size() * 3 / 4);
  std::ranges::sort(errors);
  std::cout << errors.size() << " fixes, with a median error of " << errors[errors.size() / 2]
            << " m\n";
  EXPECT_LT(errors[errors.size() / 2], 0.15);
}

TEST(Dependencies, NeitherTheServerNorTheSdkLinksWhatRecordingsNeed) {
  const ScratchDir dir;
  // GDAL brings in some of these by itself, so only a program's own list tells.
  const auto linked = [&](const std::string& program) {
    return Output(dir, "objdump -p " + program + " | grep NEEDED");
  };
  const std::string tools = linked(ProgramPath("groundlock"));
  const std::string others =
      linked(ProgramPath("groundlock-server")) + linked(GROUNDLOCK_VEHICLE_EXAMPLE);
  for (const char* library : {"libavcodec", "libavformat", "libswscale", "libbz2", "libexpat",
                              "liblz4", "libsqlite3", "libzstd"}) {
    EXPECT_THAT(tools, HasSubstr(library));
    EXPECT_THAT(others, Not(HasSubstr(library)));
  }
  EXPECT_THAT(Output(dir, "ldd " + ProgramPath("groundlock-server")), Not(HasSubstr("libavcodec")));
}

}  // namespace
}  // namespace groundlock::test
