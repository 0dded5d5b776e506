// The `groundlock` program against the real server, as a user runs them.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/scoring/method.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;
using Words = std::vector<std::string>;

Words Lines(const std::string& text) { return absl::StrSplit(text, '\n', absl::SkipEmpty()); }

struct Outcome {
  int exit_code = 0;
  std::string output;
  std::string log;

  std::vector<json> Rows() const {
    std::vector<json> rows;
    for (const std::string& line : Lines(output)) rows.push_back(json::parse(line));
    return rows;
  }
};

Outcome Groundlock(Words words, const Words& more = {}) {
  words.insert(words.begin(), test::ProgramPath("groundlock"));
  words.insert(words.end(), more.begin(), more.end());
  test::Process process(words);
  const int exit_code = process.Wait(600);
  return {exit_code, process.Output(), process.Log()};
}

double ErrorOf(const json& row, const std::optional<Pose>& truth) {
  return truth && row.contains("x") ? Distance({row["x"], row["y"]}, *truth) : INFINITY;
}

// Worked out here from the JSON, so that it does not rest on the program's own summary.
double MedianError(const Outcome& outcome, const std::string& csv, bool of_fixes = false) {
  const std::vector<std::optional<Pose>> truth = ReadFrameList(csv).value().truth;
  const std::vector<json> rows = outcome.Rows();
  EXPECT_EQ(outcome.exit_code, 0) << outcome.log;
  if (rows.size() != truth.size()) return INFINITY;
  std::vector<double> errors;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!of_fixes || rows[i].at("status") == "fix") errors.push_back(ErrorOf(rows[i], truth[i]));
  }
  if (errors.empty()) return INFINITY;
  std::sort(errors.begin(), errors.end());
  return (errors[(errors.size() - 1) / 2] + errors[errors.size() / 2]) / 2;
}

TEST(Program, HasAVersionAndAnExampleForEveryCommand) {
  EXPECT_THAT(Groundlock({"--version"}).output, StartsWith("groundlock 0."));
  EXPECT_THAT(Groundlock({"--help"}).output, HasSubstr("Example"));
  for (const std::string name : {"localize", "maps", "health", "generate", "mount", "simulate"}) {
    const Outcome help = Groundlock({name, "--help"});
    EXPECT_EQ(help.exit_code, 0);
    EXPECT_THAT(help.output, HasSubstr("\n  groundlock " + name + " --"));
  }
}

TEST(Program, RefusesBadUsageWithExitCode2) {
  for (const Words& words :
       {Words{}, Words{"locate"}, Words{"localize", "--method", "best"},
        Words{"localize", "--radius", "nan"}, Words{"localize", "--prior", "1,2"},
        Words{"localize", "--no-prior", "--prior", "1,2,3"}}) {
    const Outcome outcome = Groundlock(words);
    EXPECT_EQ(outcome.exit_code, 2) << absl::StrJoin(words, " ");
    EXPECT_NE(outcome.log, "");
  }
}

TEST(Simulate, PrintsThePublishedColumnsAndPlotsThemBesideOthers) {
  const test::ScratchDir dir;
  const std::string theirs =
      dir.Write("theirs.csv",
                "Method;Experiment;X;Error rate\r\nSIP;ip_ar1;0,1;0,2\r\nSIP;ip_ar1;0,9;0,3\r\n");
  const Outcome outcome =
      Groundlock({"simulate", "--experiment", "ip_ar1", "--trials", "20", "--csv", "--plot",
                  dir.Path("new/plot.svg"), "--published", theirs});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.log;
  EXPECT_THAT(outcome.output, StartsWith("experiment,method,x,error_rate\nip_ar1,SIP,0.05,"));
  EXPECT_EQ(Lines(outcome.output).size(), 1 + 3 * 23);
  EXPECT_THAT(ReadText(dir.Path("new/plot.svg")).value(),
              AllOf(StartsWith("<svg"), HasSubstr("GIP2D"), HasSubstr("stroke-dasharray")));

  const std::string bad = dir.Write("bad.csv", "experiment,method,x,error_rate\nip_ar1,SIP,1,18\n");
  EXPECT_THAT(Groundlock({"simulate", "--plot", dir.Path("plot.svg"), "--published", bad}).log,
              HasSubstr("bad.csv: line 2: error_rate is \"18\""));
}

// In one of its frames, glare leaves a single line, which fits better in the next lane.
TEST(Program, TheDemosDriveHasNoMisleadingFix) {
  const test::ScratchDir dir;
  ASSERT_EQ(Groundlock({"generate", "--out", dir.Path("")}).exit_code, 0);
  const test::ServerProcess server(Words{"--map", dir.Path("map.tif")});
  const Outcome outcome =
      Groundlock({"localize", "--server", server.address(), "--camera", dir.Path("camera.yaml"),
                  "--frames", dir.Path("queries.csv")});
  EXPECT_THAT(outcome.log, testing::ContainsRegex("Fixes +5. of 60.*\nMisleading fixes +0\n"));
}

// One short generated drive and one server, for all of these tests.
class GeneratedDrive : public testing::Test {
 protected:
  static constexpr size_t kFrames = 8;

  static void SetUpTestSuite() {
    dir_ = std::make_unique<test::ScratchDir>();
    const Outcome made = Groundlock(
        {"generate", "--out", Path(""), "--length", "24", "--frames", std::to_string(kFrames)});
    ASSERT_EQ(made.exit_code, 0) << made.log;
    server_ = std::make_unique<test::ServerProcess>(Words{"--map", "road=" + Path("map.tif")});
  }
  static void TearDownTestSuite() {
    server_.reset();
    dir_.reset();
  }

  static std::string Path(const std::string& name) { return dir_->Path(name); }

  static Outcome Localize(const Words& flags) {
    return Groundlock({"localize", "--server", server_->address(), "--camera", Path("camera.yaml")},
                      flags);
  }
  static Outcome LocalizeCsv(const std::string& csv, Words flags) {
    flags.insert(flags.end(), {"--frames", csv});
    return Localize(flags);
  }
  static Outcome LocalizeFirstImage(Words flags) {
    flags.insert(flags.end(),
                 {"--image", Path("images/queries-0000.png"), "--height", "1.6", "--pitch", "7"});
    return Localize(flags);
  }

  // A copy of queries.csv. The header is row 0.
  static std::string EditedCsv(const std::function<void(size_t row, Words& cells)>& edit) {
    Words lines = Lines(ReadText(Path("queries.csv")).value());
    for (size_t row = 0; row < lines.size(); ++row) {
      Words cells = absl::StrSplit(lines[row], ',');
      edit(row, cells);
      lines[row] = absl::StrJoin(cells, ",");
    }
    return dir_->Write("edited.csv", absl::StrJoin(lines, "\n"));
  }

  static std::optional<Pose> Truth(size_t row) {
    return ReadFrameList(Path("queries.csv"))->truth[row];
  }

  static inline std::unique_ptr<test::ScratchDir> dir_;
  static inline std::unique_ptr<test::ServerProcess> server_;
};

TEST_F(GeneratedDrive, JsonHasOneObjectForEachRowAndTheSummaryAgrees) {
  const Outcome outcome = LocalizeCsv(Path("queries.csv"), {"--json", "--candidates", "2"});
  EXPECT_LT(MedianError(outcome, Path("queries.csv")), 0.1);
  const double median_m = MedianError(outcome, Path("queries.csv"), /*of_fixes=*/true);
  EXPECT_THAT(outcome.log,
              HasSubstr(absl::StrFormat("Position error     median %.3f m", median_m)));

  const json row = outcome.Rows().at(1);
  EXPECT_EQ(row.at("image"), "images/queries-0001.png");
  EXPECT_EQ(row.at("status"), "fix");
  EXPECT_NEAR(row.at("yaw_deg"), Degrees(Truth(1).value_or(Pose{}).yaw), 0.5);
  EXPECT_EQ(row.at("covariance").size(), 9);
  EXPECT_LT(row.at("protection").at("across_m"), 0.57);
  EXPECT_GT(row.at("server_ms"), 0);
  EXPECT_EQ(row.at("map"), "road");
  EXPECT_LE(row.at("candidates").size(), 2);
  for (const char* key : {"x", "y", "yaw_deg", "score", "probability"}) {
    EXPECT_TRUE(row.at("candidates").at(0).at(key).is_number()) << key;
  }
}

TEST_F(GeneratedDrive, TableHasARowForEachFrame) {
  const Words lines = Lines(LocalizeCsv(Path("queries.csv"), {}).output);
  ASSERT_EQ(lines.size(), 1 + kFrames);
  EXPECT_THAT(lines[0], AllOf(StartsWith("image"), HasSubstr("error_m")));
  EXPECT_THAT(lines[1], StartsWith("images/queries-0000.png  fix"));
}

TEST_F(GeneratedDrive, NeitherTheTruthNorRawFramesChangeTheAnswers) {
  const std::vector<json> usual =
      LocalizeCsv(Path("queries.csv"), {"--json", "--exact-tiles"}).Rows();
  const Outcome blind = LocalizeCsv(
      EditedCsv([](size_t, Words& cells) { cells.erase(cells.begin() + 2, cells.begin() + 5); }),
      {"--json", "--raw"});
  ASSERT_EQ(blind.Rows().size(), kFrames) << blind.log;
  for (size_t i = 0; i < kFrames; ++i) {
    EXPECT_LT(ErrorOf(blind.Rows()[i], Pose{usual.at(i).at("x"), usual.at(i).at("y")}), 0.005);
  }
  EXPECT_THAT(blind.log, Not(HasSubstr("Position error")));
}

TEST_F(GeneratedDrive, AnUnreadableImageFailsItsRowAlone) {
  const std::string csv = EditedCsv([](size_t row, Words& cells) {
    if (row == 3) cells[0] = "gone.png";
  });
  for (const Words& flags : {Words{"--json"}, Words{"--json", "--track"}}) {
    const Outcome outcome = LocalizeCsv(csv, flags);
    const std::vector<json> rows = outcome.Rows();
    EXPECT_EQ(outcome.exit_code, 1);
    ASSERT_EQ(rows.size(), kFrames);
    EXPECT_EQ(rows[2].at("status"), "error");
    EXPECT_THAT(rows[2].at("error").get<std::string>(), HasSubstr("gone.png"));
    EXPECT_LT(ErrorOf(rows[3], Truth(3)), 0.3);
  }
}

TEST_F(GeneratedDrive, ATrackTakesTheFirstPriorAlone) {
  const std::string csv = EditedCsv([](size_t row, Words& cells) {
    if (row > 1) cells[8] = cells[9] = "0";
  });
  const Outcome outcome = LocalizeCsv(csv, {"--json", "--track"});
  EXPECT_LT(MedianError(outcome, csv), 0.1);
  EXPECT_EQ(outcome.Rows().at(1).at("mode"), "tracking");
  EXPECT_EQ(LocalizeCsv(csv, {"--json"}).Rows().at(1).at("status"), "off_map");
}

TEST_F(GeneratedDrive, ATrackWithoutOdometryOrTimesIsRefused) {
  const Outcome outcome = LocalizeCsv(EditedCsv([](size_t, Words& cells) {
                                        cells.resize(11);
                                        cells.erase(cells.begin() + 1);
                                      }),
                                      {"--track"});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.log, HasSubstr("odom_forward_m"));
}

TEST_F(GeneratedDrive, OneImageTakesAnyKindOfPrior) {
  EXPECT_THAT(LocalizeFirstImage({}).log, HasSubstr("has no prior"));
  const Pose truth = Truth(0).value_or(Pose{});
  const std::string prior =
      absl::StrFormat("%f,%f,%f", truth.x + 1, truth.y - 1, Degrees(truth.yaw));
  EXPECT_THAT(LocalizeFirstImage({"--prior", prior}).output, HasSubstr("probability"));

  const json found = LocalizeFirstImage({"--json", "--no-prior"}).Rows().at(0);
  EXPECT_LT(ErrorOf(found, truth), 0.2);
  const std::string gnss = absl::StrJoin(
      {found.at("lat").dump(), found.at("lon").dump(), found.at("heading_deg").dump()}, ",");
  EXPECT_LT(ErrorOf(LocalizeFirstImage({"--json", "--prior-gnss", gnss}).Rows().at(0), truth), 0.2);
}

TEST_F(GeneratedDrive, WritesPicturesAReportAndATrack) {
  const std::string odd_name = "<b>&x.png";
  std::filesystem::copy(Path("images/queries-0000.png"), Path(odd_name));
  const std::string csv = EditedCsv([&](size_t row, Words& cells) {
    if (row == 1) cells[0] = odd_name;
    if (row == 2) cells[8] = "0";  // off the map, so there is nothing to draw
  });
  const Outcome outcome =
      LocalizeCsv(csv, {"--explain", Path("out/pictures"), "--report", Path("out/drive.html"),
                        "--geojson", Path("out/track.json")});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.log;

  const Image drawn = ReadImage(Path("out/pictures/0003-queries-0002.png")).value();
  const Image bare = ReadImage(Path("out/pictures/0002-queries-0001.png")).value();
  const size_t in_the_map_panel = 3 * (714 * drawn.width + 484);
  EXPECT_GT(drawn.data.at(in_the_map_panel + 2), bare.data.at(in_the_map_panel + 2));

  EXPECT_THAT(
      ReadText(Path("out/drive.html")).value(),
      AllOf(HasSubstr("&lt;b&gt;&amp;x.png"), Not(HasSubstr(odd_name)), HasSubstr("off_map (1)"),
            HasSubstr("Worst frames"), HasSubstr("data:image/png;base64,iVBOR"),
            Not(HasSubstr("://")), Not(HasSubstr("<script"))));

  const json features = json::parse(ReadText(Path("out/track.json")).value()).at("features");
  ASSERT_EQ(features.size(), kFrames);  // a point for each frame but one, and the line
  EXPECT_EQ(features.back().at("geometry").at("type"), "LineString");
  EXPECT_NEAR(features[0].at("geometry").at("coordinates").at(0), 9.0,
              0.001);  // zone 32's meridian
  EXPECT_NEAR(features[0].at("geometry").at("coordinates").at(1), 48.753, 0.001);
}

TEST_F(GeneratedDrive, AnOutputThatCannotBeWrittenIsFoundFirst) {
  const Outcome outcome =
      LocalizeCsv(Path("queries.csv"), {"--report", Path("map.tif/drive.html")});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_EQ(outcome.output, "");
}

TEST_F(GeneratedDrive, NoOutputReplacesAnInput) {
  const std::string csv = EditedCsv([](size_t, Words&) {});
  for (const auto& [flag, input] : {std::pair{"--tum", csv},
                                    {"--mcap", Path("./camera.yaml")},
                                    {"--geojson", Path("images/queries-0001.png")},
                                    {"--report", csv}}) {
    EXPECT_THAT(LocalizeCsv(csv, {flag, input}).log,
                HasSubstr(std::string("is one of the inputs; choose another ") + flag));
  }
}

TEST_F(GeneratedDrive, HealthAndMapsDescribeTheServer) {
  EXPECT_EQ(Groundlock({"health", "--server", server_->address()}).exit_code, 0);
  EXPECT_THAT(Groundlock({"maps", "--server", server_->address()}).output, StartsWith("road\n"));
  const json list = Groundlock({"maps", "--json", "--server", server_->address()}).Rows().at(0);
  EXPECT_EQ(list.at("maps").at(0).at("resolution_m"), 0.1);
}

TEST_F(GeneratedDrive, AStoppedServerIsOneError) {
  test::ServerProcess stopped({"--map", Path("map.tif")});
  stopped.Stop();
  EXPECT_EQ(Groundlock({"health", "--server", stopped.address()}).exit_code, 1);
  const Outcome outcome = Groundlock({"localize", "--server", stopped.address(), "--camera",
                                      Path("camera.yaml"), "--frames", Path("queries.csv")});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(Lines(outcome.log), testing::ElementsAre(HasSubstr(stopped.address())));
}

TEST_F(GeneratedDrive, AnUnknownMapIsOneError) {
  EXPECT_EQ(LocalizeCsv(Path("queries.csv"), {"--map-name", "road"}).exit_code, 0);
  const Outcome outcome = LocalizeCsv(Path("queries.csv"), {"--map-name", "town"});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(Lines(outcome.log), testing::ElementsAre(HasSubstr("maps: road")));
}

TEST_F(GeneratedDrive, GenerateReplacesNothingUnasked) {
  const Outcome outcome = Groundlock({"generate", "--out", Path("")});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.log, HasSubstr("--force"));
}

TEST_F(GeneratedDrive, MountComparesPlacesAndListsDistances) {
  const Outcome outcome = Groundlock(
      {"mount", "--camera", Path("camera.yaml"), "--heights", "0.3,1.5", "--pitches", "-40,10"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.log;
  EXPECT_THAT(outcome.output, AllOf(HasSubstr("0.30 m         -"), HasSubstr("snr_db"),
                                    HasSubstr("best of these is 1.5 m up, pitched 10 deg")));
}

TEST(MarkedRoad, IsLocalizedOnAMapBuiltFromItsSurveyWithEveryMethod) {
  SKIP_WITHOUT_DATA();
  const std::string drive = test::DataPath("data/drives/marked-road/");
  const test::ScratchDir dir;
  const Outcome built = Groundlock({"map", "build", "--camera", drive + "camera.yaml", "--frames",
                                    drive + "survey.csv", "--resolution", "0.1", "--crs",
                                    "EPSG:32632", "--out", dir.Path("map.tif")});
  ASSERT_EQ(built.exit_code, 0) << built.log;
  const test::ServerProcess server({"--map", dir.Path("map.tif")});
  const std::string queries = drive + "queries.csv";
  const Words localize = {
      "localize", "--server", server.address(), "--camera", drive + "camera.yaml",
      "--frames", queries,    "--json"};

  EXPECT_LE(MedianError(Groundlock(localize), queries), 0.15);
  for (const Method method : kMethods) {
    const std::string name(Name(method));
    EXPECT_LE(MedianError(Groundlock(localize, {"--method", name}), queries), 0.25) << name;
  }
}

}  // namespace
}  // namespace groundlock
