// `localize` on logs with gaps, misplaced priors, small robots and several cameras.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "groundlock/client/cli/commands/prior_hints.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {
namespace {

using nlohmann::json;
using Words = std::vector<std::string>;

std::string Mistake(const std::string& name) { return DataPath("data/mistakes/" + name); }
std::string MarkedRoad(const std::string& name) {
  return DataPath("data/drives/marked-road/" + name);
}

struct Answers {
  int exit_code = 0;
  std::vector<json> rows;
  std::string log;
};

class Mistakes : public ::testing::Test {
 protected:
  static void SetUpTestSuite() {
    if (!HasData()) return;
    dir_ = std::make_unique<ScratchDir>();
    Words flags;
    const auto build = [&](const std::string& name, const std::string& camera,
                           const std::string& survey, const Words& more) {
      Words words = {ProgramPath("groundlock"),
                     "map",
                     "build",
                     "--camera",
                     camera,
                     "--frames",
                     survey,
                     "--out",
                     dir_->Path(name + ".tif")};
      words.insert(words.end(), more.begin(), more.end());
      Process process(words);
      EXPECT_EQ(process.Wait(300), 0) << process.Log();
      flags.insert(flags.end(), {"--map", dir_->Path(name + ".tif")});
    };
    build("road", MarkedRoad("camera.yaml"), MarkedRoad("survey.csv"), {"--crs", "EPSG:32632"});
    for (const std::string name : {"forward", "down"}) {
      build(name, Mistake("small-robot/" + name + ".yaml"),
            Mistake("small-robot/" + name + "-survey.csv"), {"--resolution", "0.02"});
    }
    server_ = std::make_unique<ServerProcess>(flags);
  }
  static void TearDownTestSuite() {
    server_.reset();
    dir_.reset();
  }
  void SetUp() override { SKIP_WITHOUT_DATA(); }

  static Answers Localize(const std::string& map, const std::string& camera, const std::string& csv,
                          const Words& more = {}) {
    Words words = {ProgramPath("groundlock"),
                   "localize",
                   "--json",
                   "--server",
                   server_->address(),
                   "--deadline-ms",
                   "60000",
                   "--map-name",
                   map,
                   "--camera",
                   camera,
                   "--frames",
                   csv};
    words.insert(words.end(), more.begin(), more.end());
    Process process(words);
    Answers answers = {process.Wait(300)};
    answers.log = process.Log();
    for (const std::string& line :
         Words(absl::StrSplit(process.Output(), '\n', absl::SkipEmpty()))) {
      answers.rows.push_back(json::parse(line));
    }
    return answers;
  }
  static Answers OnRoad(const std::string& csv, const Words& more = {}) {
    return Localize("road", MarkedRoad("camera.yaml"), csv, more);
  }

  // Every row of `csv` but the one that is `left_out`.
  static void ExpectFixes(const Answers& answers, const std::string& csv, double within_m,
                          std::optional<size_t> left_out = {}) {
    const std::vector<std::optional<Pose>> truth = ValueOf(ReadFrameList(csv)).truth;
    ASSERT_EQ(answers.rows.size(), truth.size()) << answers.log;
    for (size_t i = 0; i < truth.size(); ++i) {
      if (i == left_out) continue;
      const json& row = answers.rows[i];
      ASSERT_EQ(row["status"], "fix") << row;
      EXPECT_LT(Distance({row["x"], row["y"]}, ValueOf(truth[i])), within_m) << csv << i;
    }
  }

  static inline std::unique_ptr<ScratchDir> dir_;
  static inline std::unique_ptr<ServerProcess> server_;
};

TEST_F(Mistakes, LogsWithGapsDatesOrALeverArmGiveFixes) {
  for (const char* name : {"gnss/no-heading.csv", "gnss/date.csv", "lever-arm/frames.csv"}) {
    ExpectFixes(OnRoad(Mistake(name)), Mistake(name), 0.3);
  }
}

TEST_F(Mistakes, ARowWithNoPositionFailsAloneAndATrackPassesIt) {
  const std::string csv = Mistake("gnss/minus-nan.csv");
  const Answers alone = OnRoad(csv);
  ExpectFixes(alone, csv, 0.3, 2);
  EXPECT_EQ(alone.exit_code, 1);
  EXPECT_THAT(alone.log, Mentions("row 3", "has no prior"));
  ExpectFixes(OnRoad(csv, {"--track"}), csv, 0.3);

  const std::string late = dir_->Write(
      "late.csv",
      absl::StrReplaceAll(ValueOf(ReadText(csv)),
                          {{"49.032488525,8.408869883", ","}, {"../../drives", MarkedRoad("..")}}));
  ExpectFixes(OnRoad(late, {"--track"}), late, 0.3, 0);
}

// marked-road's queries without their odometry. `time` gives the cell of a row from its own.
std::string TimedQueries(const std::function<std::string(size_t row, double time_s)>& time) {
  const Words lines =
      absl::StrSplit(ValueOf(ReadText(MarkedRoad("queries.csv"))), '\n', absl::SkipEmpty());
  std::string text;
  for (size_t line = 0; line < lines.size(); ++line) {
    Words cells = absl::StrSplit(lines[line], ',');
    cells.resize(11);
    if (line > 0) {
      cells[0] = MarkedRoad(cells[0]);
      cells[1] = time(line - 1, std::stod(cells[1]));
    }
    text += absl::StrJoin(cells, ",") + "\n";
  }
  return text;
}

TEST_F(Mistakes, ATrackWithoutOdometryGoesByTimeAndPassesABlankOne) {
  const std::string csv = dir_->Write("timed.csv", TimedQueries([](size_t row, double time_s) {
                                        return row == 6 ? "" : absl::StrCat(time_s);
                                      }));
  ExpectFixes(OnRoad(csv, {"--track"}), csv, 0.2);
}

TEST_F(Mistakes, TimesInAnotherUnitAreNamed) {
  for (const auto& [per_second, cause] :
       {std::pair{1e9, "nanoseconds"}, {1e3, "milliseconds"}, {1.0, "repeats"}}) {
    const std::string csv =
        dir_->Write("timed.csv", TimedQueries([factor = per_second](size_t, double time_s) {
                      return absl::StrCat(std::llround(time_s * factor));
                    }));
    EXPECT_THAT(OnRoad(csv, {"--track"}).log, Mentions("time_s", cause));
  }
}

TEST_F(Mistakes, TheSummarySaysWhatToAddToAWrongPitch) {
  EXPECT_THAT(OnRoad(Mistake("gnss/date.csv"), {"--pitch", "2.4"}).log,
              ::testing::ContainsRegex(R"(Add -1\.[3-7] to pitch_deg \(--pitch\), or measure)"));
}

TEST_F(Mistakes, MessagesNameTheUsersOwnNumbers) {
  const json swapped = OnRoad(Mistake("messages/swapped.csv")).rows.at(0);
  EXPECT_EQ(swapped["status"], "off_map");
  EXPECT_THAT(swapped["reason"].get<std::string>(), Mentions("7035 km", "x and y look swapped"));
  const std::string csv = MarkedRoad("queries.csv");
  EXPECT_THAT(OnRoad(csv, {"--height", "165"}).log, Mentions("--height is 165", "metres"));
  EXPECT_THAT(OnRoad(csv, {"--pitch-sigma", "10"}).log, Mentions("--pitch-sigma is 10"));
  EXPECT_THAT(OnRoad(csv, {"--tile-size", "0.01"}).log, Mentions("--tile-size is 0.01"));
}

TEST_F(Mistakes, SmallRobotsGetTilesThatSuitThem) {
  for (const std::string name : {"forward", "down"}) {
    const std::string csv = Mistake("small-robot/" + name + ".csv");
    for (const Words& flags : {Words{}, Words{"--tile-size", "0.02"}}) {
      ExpectFixes(Localize(name, Mistake("small-robot/" + name + ".yaml"), csv, flags), csv, 0.04);
    }
  }
}

TEST_F(Mistakes, ASecondCameraGivesAFixWhereTheFirstIsBlind) {
  const std::string csv = Mistake("gnss/date.csv");
  const Image dark = {1226, 220, Encoding::kMono8, std::vector<uint8_t>(1226 * 220)};
  ASSERT_EQ(WritePng(dir_->Path("dark.png"), dark.View()), absl::OkStatus());
  std::string text = ValueOf(ReadText(csv));
  for (const char digit : {'3', '5', '7', '9'}) {
    const std::string image = std::string("../../drives/marked-road/images/00000") + digit;
    text = absl::StrReplaceAll(text, {{image, "dark"}});
  }
  const std::string blind = dir_->Write("blind.csv", text);
  EXPECT_EQ(OnRoad(blind).rows.at(0)["status"], "low_texture");
  const Words second = {"--frames", csv, "--mount-yaw", "180", "--mount-yaw", "0"};
  for (const char* mode : {"--raw", "--track", "--unrectified"}) {
    Words flags = second;
    flags.insert(flags.end(), {mode, "--explain", dir_->Path("pictures")});
    ExpectFixes(OnRoad(blind, flags), csv, 0.3);
  }
  EXPECT_THAT(OnRoad(blind, {"--frames", MarkedRoad("queries.csv")}).log,
              Mentions("has 24 frames", "has 4"));
  EXPECT_THAT(OnRoad(blind, {"--height", "1", "--height", "2"}).log, Mentions("given 2 times"));
}

TEST(PriorHints, NameTheSlipThatWouldPutAPriorOnTheMap) {
  const sdk::MapInfo map = {
      .crs = "EPSG:32632", .west = 456700, .south = 5431200, .east = 456900, .north = 5431300};
  EXPECT_EQ(DescribeMiss(Pose{456800, 5431250}, map), "");
  EXPECT_EQ(DescribeMiss(GeoPose{49.0325, 8.4089}, map), "");
  EXPECT_THAT(DescribeMiss(Pose{456930, 5431340}, map), Mentions("50.0 m from the map"));
  EXPECT_THAT(DescribeMiss(Pose{8.4089, 49.0325}, map), Mentions("degrees", "prior_lat"));
  EXPECT_THAT(DescribeMiss(GeoPose{8.4089, 49.0325}, map), Mentions(" km", "swapped"));
  EXPECT_THAT(DescribeMiss(GeoPose{49.0325, -8.4089}, map), Mentions("west is negative"));
  EXPECT_THAT(DescribeMiss(GeoPose{4901.95, 824.534}, map), Mentions("NMEA"));
}

TEST(TileSize, FollowsTheCameraDownToTheMapsCells) {
  const Intrinsics lens = {1280, 720, 800, 800, 640, 360};
  const Camera car = {lens, {1.6, Radians(5)}};
  const Camera robot = {lens, {0.2, Radians(5)}};
  EXPECT_EQ(TileSizeFor(car, 0.02), kDefaultTileSize);
  EXPECT_EQ(TileSizeFor(robot, 0.1), kDefaultTileSize);
  EXPECT_EQ(TileSizeFor({lens, {0.4, Radians(90)}}, 0.02), 0.02);
  const TileGrid fine = ValueOf(DefaultGrid(robot, TileSizeFor(robot, 0.02)));
  EXPECT_LT(fine.tile_m, 0.05);
  EXPECT_LT(fine.near_m + fine.rows * fine.tile_m, 5);
}

}  // namespace
}  // namespace groundlock::test
