// `groundlock map`, run as a user runs it, on a generated survey.
#include <filesystem>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

struct Outcome {
  int exit_code;
  std::string output;
  std::string log;
};

Outcome Map(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {ProgramPath("groundlock"), "map"});
  Process process(arguments);
  const int exit_code = process.Wait();
  return {exit_code, process.Output(), process.Log()};
}

const Road& SurveyedRoad() {
  static const Road road({.length_m = 20});
  return road;
}

class MapCommands : public ::testing::Test {
 protected:
  void SetUp() override {
    const Camera camera = SimulatedCamera();
    ASSERT_EQ(WriteCalibration(dir_.Path("camera.yaml"), camera.intrinsics), absl::OkStatus());
    const Renderer renderer(SurveyedRoad(), camera);
    for (const DriveStep& step : GenerateDrive(SurveyedRoad(), {.frames = 6, .wobble_rad = 0})) {
      const std::string name = absl::StrFormat("%.2f.png", step.time_s);
      ASSERT_EQ(WritePng(dir_.Path(name), renderer.Render(step.shot).View()), absl::OkStatus());
      const Pose& pose = step.shot.pose;
      absl::StrAppendFormat(&csv_, "%s,%f,%f,%f\n", name, pose.x, pose.y, Degrees(pose.yaw));
    }
  }

  Outcome Build(const std::string& csv, std::vector<std::string> flags = {}) const {
    const Mount mount = SimulatedCamera().mount;
    flags.insert(flags.begin(),
                 {"build", "--camera", dir_.Path("camera.yaml"), "--frames",
                  dir_.Write("survey.csv", csv), "--height", std::to_string(mount.height_m),
                  "--pitch", std::to_string(Degrees(mount.pitch_rad)), "--out", out_});
    return Map(flags);
  }

  ScratchDir dir_;
  std::string csv_ = "image,x,y,yaw_deg\n";
  const std::string out_ = dir_.Path("road.tif");
};

TEST_F(MapCommands, BuildMapsTheRoadThatInfoThenDescribes) {
  const Outcome built = Build(csv_, {"--crs", "EPSG:32632", "--resolution", "0.2"});
  ASSERT_EQ(built.exit_code, 0) << built.log;
  EXPECT_THAT(built.log, Mentions("road.tif", "from 6 frames"));
  const LoadedMap loaded = ValueOf(LoadMap(out_));
  const auto covered = [&](const Pose& at) {
    const MapFrame& frame = loaded.map.frame();
    return loaded.map
               .Read(std::lround((at.x - frame.west) / 0.2),
                     std::lround((frame.north - at.y) / 0.2), 1, 1)
               .intensity[0] != kNoData;
  };
  EXPECT_TRUE(covered(SurveyedRoad().PoseAt(15)));
  EXPECT_FALSE(covered(SurveyedRoad().PoseAt(-5)));

  EXPECT_THAT(Map({"info", out_}).output,
              Mentions("UTM zone 32N", "cells of 0.2 m", "standard deviation", loaded.version));
  const nlohmann::json info = nlohmann::json::parse(Map({"info", out_, "--json"}).output);
  EXPECT_EQ(info["crs"], "EPSG:32632");
  EXPECT_EQ(info["covered_cells"], loaded.map.covered_cells());
  EXPECT_NEAR(info["lon"].get<double>(), 9, 0.001);
}

TEST_F(MapCommands, BuildGoesOnPastAMissingImageButReplacesNoMap) {
  const std::string csv = csv_ + "missing.png,500000,5400000,0\n";
  const Outcome first = Build(csv);
  EXPECT_EQ(first.exit_code, 1);
  EXPECT_THAT(first.log, Mentions("line 8", "missing.png", "from 6 frames", "1 of 7"));
  const std::string before = ValueOf(ReadBytes(out_));

  const Outcome second = Build(csv, {"--resolution", "0.2"});
  EXPECT_EQ(second.exit_code, 1);
  EXPECT_THAT(second.log, Mentions("left as it was"));
  EXPECT_TRUE(ValueOf(ReadBytes(out_)) == before);
}

TEST_F(MapCommands, BuildGoesOnPastARowWithNoPosition) {
  const Outcome built = Build(csv_ + "0.00.png\n");
  EXPECT_EQ(built.exit_code, 1);
  EXPECT_THAT(built.log, Mentions("line 8 has no pose", "from 6 frames", "1 of 7"));
}

TEST_F(MapCommands, BuildWritesNothingFromBadInput) {
  const Intrinsics lens = SimulatedCamera().intrinsics;
  const std::vector<uint8_t> black(lens.width * lens.height);
  const std::string mask = dir_.Path("black.png");
  ASSERT_EQ(WritePng(mask, {.width = lens.width, .height = lens.height, .data = black}),
            absl::OkStatus());

  EXPECT_THAT(Build(csv_, {"--mask", mask}).log, Mentions("show no road"));
  EXPECT_THAT(Build("image\n0.00.png\n").log, Mentions("has no poses"));
  EXPECT_THAT(Build(csv_, {"--crs", "EPSG:4326"}).log, Mentions("degrees"));
  EXPECT_THAT(Build(csv_, {"--resolution", "10"}).log, Mentions("--resolution is 10"));
  EXPECT_EQ(Build(csv_ + "0.00.png,0,0,0\n").exit_code, 1) << "a pose from before the GNSS fix";
  EXPECT_FALSE(std::filesystem::exists(out_));

  std::filesystem::create_symlink(dir_.Path("survey.csv"), out_);
  EXPECT_THAT(Build(csv_).log, Mentions("one of the inputs"));
}

TEST_F(MapCommands, ImportPlacesABareImageAndConvertsIt) {
  const std::string image = dir_.Path("0.00.png");
  const Outcome bare = Map({"import", image, "--out", out_});
  EXPECT_EQ(bare.exit_code, 1);
  EXPECT_THAT(bare.log, Mentions("no georeferencing", "--map-resolution"));

  const Outcome placed =
      Map({"import", image, "--map-crs", "EPSG:3857", "--map-resolution", "0.15", "--map-origin",
           "-8238000,4970000", "--resolution", "0.2", "--out", out_});
  ASSERT_EQ(placed.exit_code, 0) << placed.log;
  EXPECT_THAT(placed.log, Mentions("reprojected", "UTM zone 18N"));
  const LoadedMap loaded = ValueOf(LoadMap(out_));
  EXPECT_EQ(loaded.map.frame().resolution_m, 0.2);
  EXPECT_THAT(loaded.notes, ::testing::IsEmpty()) << "it is converted once";

  EXPECT_THAT(Map({"import", out_, "--out", out_}).log, Mentions("choose another --out"));
}

}  // namespace
}  // namespace groundlock::test
