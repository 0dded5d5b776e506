// `map build`, `map update` and `calibrate`, run as a user runs them, on a real survey.
#include <csignal>
#include <filesystem>

#include "groundlock/core/io/maps/map_history.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/server_process.h"
#include "groundlock/tests/support/surveys.h"

namespace groundlock::test {
namespace {

using ::testing::ContainsRegex;
using ::testing::Not;

class SurveyCommands : public ::testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_DATA(); }

  static std::vector<std::string> Command(std::vector<std::string> words, const std::string& csv) {
    words.insert(words.begin(), ProgramPath("groundlock"));
    words.insert(words.end(),
                 {"--camera", DataPath("data/drives/marked-road/camera.yaml"), "--frames", csv});
    return words;
  }

  // Standard output and standard error.
  static std::string Run(const std::vector<std::string>& words, const std::string& csv,
                         int exit_code = 0) {
    Process process(Command(words, csv));
    EXPECT_EQ(process.Wait(), exit_code) << process.Log();
    return process.Output() + process.Log();
  }

  // The rows and columns of marked-road's survey that an awk program prints. A map takes each
  // frame once, so a second pass comes from the queries.
  std::string Survey(const std::string& name, const std::string& program,
                     const std::string& source = "survey.csv") const {
    const std::string folder = DataPath("data/drives/marked-road/");
    Shell(dir_, "ln -sfn \"$(realpath '" + folder +
                    "')/images\" images; awk -F, -v OFS=, -v CONVFMT=%.3f -v OFMT=%.3f '" +
                    program + "' '" + folder + source + "' > " + name);
    return dir_.Path(name);
  }

  static double MedianOnMarkedRoad(const std::string& map) {
    return Judge(ValueOf(LoadMap(map)).map, RealDrive("marked-road")).median_m;
  }

  ScratchDir dir_;
  const std::string out_ = dir_.Path("road.tif");
};

TEST_F(SurveyCommands, RefuseMistakenPosesByCause) {
  for (const auto& [name, cause] : {std::pair{"compass", "compass heading"},
                                    {"lonlat", "longitude and latitude"},
                                    {"one-pose", "the same position"},
                                    {"radians", "looks like radians"},
                                    {"six-digits", "rounded to 10 m"}}) {
    const std::string csv = DataPath("data/mistakes/survey/") + name + ".csv";
    EXPECT_THAT(Run({"map", "build", "--out", out_}, csv, 1), Mentions(cause, "--force"));
    EXPECT_FALSE(std::filesystem::exists(out_)) << name;
  }
}

TEST_F(SurveyCommands, RefusePosesThatTheImagesContradict) {
  for (const auto& [edit, cause] :
       {std::pair{"$3 = ($3 - 456789) / 0.3048; $4 = ($4 - 5431234) / 0.3048", "look like feet"},
        {"$3 = ($3 - 456789) * 100; $4 = ($4 - 5431234) * 100", "look like centimetres"},
        {"$5 += 180", "looks back and needs --mount-yaw"}}) {
    const std::string csv = Survey("wrong.csv", std::string("NR > 1 {") + edit + "} NR <= 12");
    EXPECT_THAT(Run({"map", "build", "--out", out_}, csv, 1), Mentions(cause, "--force"));
  }
}

TEST_F(SurveyCommands, TakeADriveThatOnlyReversesAndHasNoHeadings) {
  const std::string csv = Survey("reverse.csv",
                                 "{row[NR] = $1 OFS $3 OFS $4 OFS $6 OFS $7 OFS $8} "
                                 "END {print row[1]; for (i = 10; i > 1; --i) print row[i]}");
  EXPECT_THAT(Run({"map", "build", "--out", out_}, csv),
              ::testing::AllOf(Mentions("reverses", "aligned 9 of 9"), Not(Mentions("warning"))));
}

TEST_F(SurveyCommands, MapADriveThatIsTooRoughToTellTheYaw) {
  const std::string csv = Survey("rough.csv",
                                 "NR > 1 {$3 += 1.4 * sin(NR * NR); $4 += 1.4 * cos(7 * NR * NR)} "
                                 "NR <= 19 {print $1, $3, $4}");
  EXPECT_THAT(Run({"calibrate"}, csv, 1), Mentions("cannot tell", "yaw by"));
  EXPECT_THAT(Run({"map", "build", "--out", out_}, csv), Mentions("gives no mount"));
}

TEST_F(SurveyCommands, MendPosesThatAreHeld) {
  EXPECT_THAT(Run({"map", "build", "--out", out_}, DataPath("data/mistakes/survey/held.csv")),
              Mentions("warning", "repeat the position"));
  EXPECT_LT(MedianOnMarkedRoad(out_), 0.1);
}

TEST_F(SurveyCommands, TakeDegreesAndACompassAndWriteAReport) {
  const std::string report = dir_.Path("report.html");
  EXPECT_THAT(Run({"map", "build", "--out", out_, "--report", report},
                  DataPath("data/mistakes/gnss/lat-lon-survey.csv")),
              ::testing::AllOf(Mentions("EPSG:32632"), Not(Mentions("warning"))));
  std::vector<Stop> drive = RealDrive("marked-road");
  drive.resize(1);  // the survey has three frames
  EXPECT_LT(Judge(ValueOf(LoadMap(out_)).map, drive).median_m, 0.1);
  EXPECT_THAT(ValueOf(ReadText(report)),
              Mentions("data:image/png", "3 of 3", "How far each pose moved", "Weak places"));
}

TEST_F(SurveyCommands, NeedNeitherHeadingsNorAMount) {
  const std::string csv = Survey("bare.csv", "{print $1, $3, $4}");
  EXPECT_THAT(Run({"calibrate", "--json"}, csv),
              ContainsRegex(R"(\{"height_m": 1\.6[0-9]+, "pitch_deg": [0-9.]+, "roll_deg")"));
  EXPECT_THAT(Run({"map", "build", "--out", out_}, csv),
              Mentions("gives no mount", "--height 1.6"));
  EXPECT_LT(MedianOnMarkedRoad(out_), 0.06);
}

TEST_F(SurveyCommands, JoinADriveThatIsAMetreOffToAMapWithoutItsFrames) {
  Run({"map", "build", "--crs", "EPSG:32632", "--out", out_}, Survey("first.csv", "NR <= 17"));
  const LoadedMap before = ValueOf(LoadMap(out_));
  const std::string second =
      Survey("second.csv", "NR > 1 {$3 += 0.8; $4 -= 0.6} NR == 1 || NR > 5", "queries.csv");

  Process interrupted(Command({"map", "update", out_}, second));
  ASSERT_TRUE(interrupted.WaitForLog("aligned"));
  interrupted.Signal(SIGKILL);
  if (interrupted.Wait() != 0) {
    EXPECT_EQ(ValueOf(LoadMap(out_)).version, before.version);
  }

  EXPECT_THAT(Run({"map", "update", out_}, second), Mentions("with another visit", "the old map"));
  const GroundMap after = ValueOf(LoadMap(out_)).map;
  EXPECT_GT(after.covered_cells(), 1.3 * static_cast<double>(before.map.covered_cells()));
  EXPECT_LT(MedianOnMarkedRoad(out_), 0.08);
  MapChunk all =
      after.Read(0, 0, static_cast<int>(after.frame().cols), static_cast<int>(after.frame().rows));
  ASSERT_EQ(ValueOf(OpenMapHistory(out_))(all), absl::OkStatus());
  EXPECT_GT(std::ranges::count_if(all.votes, [](uint8_t votes) { return votes >= 2; }), 25'000);
}

TEST_F(SurveyCommands, UpdateAReleasedMapOnlyWithADriveThatMatchesIt) {
  const std::string released = DataPath("data/released/marked-road-format-1.tif");
  const std::string astray = Survey("astray.csv", "NR > 1 {$3 += 6.7; $4 += 4.4} NR <= 9");
  EXPECT_THAT(Run({"map", "update", released, "--out", out_}, astray, 1),
              Mentions("no frame matches it", "--force"));
  EXPECT_FALSE(std::filesystem::exists(out_));

  EXPECT_THAT(Run({"map", "update", released, "--out", out_}, Survey("sound.csv", "NR <= 9")),
              Mentions("does not state how well it is placed"));
  EXPECT_THAT(ValueOf(LoadMap(out_)).map.placement().regions, ::testing::IsEmpty());
}

TEST(FixedLayerFile, IsSavedByABuildAndUsedForADriveTooShortToLearnFrom) {
  const ScratchDir dir;
  Shell(dir, "exec 2>log.txt; groundlock='" + ProgramPath("groundlock") + R"('
    "$groundlock" generate --out . --bare --length 40 --frames 20 --fault bonnet &&
    "$groundlock" map build --camera camera.yaml --frames survey.csv --out road.tif \
        --save-fixed-layer layer.ppm &&
    sed -n '1p;6,9p' queries.csv >few.csv &&
    "$groundlock" localize --map road.tif --camera camera.yaml --frames few.csv \
        --fixed-layer layer.ppm >out.txt 2>&1 &&
    ! "$groundlock" localize --map road.tif --camera camera.yaml --frames few.csv \
        --save-fixed-layer road.tif 2>refusal.txt)");
  EXPECT_THAT(
      ValueOf(ReadText(dir.Path("out.txt"))),
      ::testing::AllOf(Mentions("fixed to the camera hides"), ContainsRegex("Fixes +4 of 4"),
                       ContainsRegex("Misleading fixes +0")));
  EXPECT_THAT(ValueOf(ReadText(dir.Path("refusal.txt"))), Mentions("is no fixed layer"));
}

TEST(ReleasedMap, OfVersionOneKeepsItsCellsAndItsVersion) {
  SKIP_WITHOUT_DATA();
  const MapSummary read =
      ValueOf(StreamMap(DataPath("data/released/marked-road-format-1.tif"), {}, {}, {}));
  EXPECT_EQ(read.format_version, 1);
  EXPECT_EQ(read.covered_cells, 132'238);
  EXPECT_EQ(read.version, "be6b9b25078456ec") << "a hash of the cells";
}

TEST_F(SurveyCommands, StateThePlacementThatTheyAreTold) {
  const std::string csv = Survey("short.csv", "NR <= 7");
  Run({"map", "build", "--pose-sigma", "2,1", "--out", out_, "--frames", csv},
      Survey("again.csv", "NR <= 6", "queries.csv"));
  EXPECT_NEAR(ValueOf(LoadMap(out_)).map.PlacementAt({456'795, 5'431'238}).position_m,
              2 / std::numbers::sqrt2, 0.1);
}

TEST(MapPlacement, IsKeptRegionByRegionInAFileOfVersionTwo) {
  const ScratchDir dir;
  MapPlacement placement{.elsewhere = {0.25, 0}};
  for (int x = 0; x < 5000; ++x)
    placement.regions[{20'000 + x, 215'999}] = {x == 1 ? 1.5 : 0.5, Radians(2)};
  GroundMap::Builder builder({500'000, 5'400'000, 0.1, 100, 100, "EPSG:32632"}, false);
  builder.Add({0, 0, 100, 100, std::vector<uint8_t>(10'000, 90)});
  builder.SetPlacement(placement);
  const std::string path = dir.Path("map.tif");
  ASSERT_EQ(SaveMap(std::move(builder).Build(), path), absl::OkStatus());

  const MapSummary read = ValueOf(StreamMap(path, {}, {}, {}));
  EXPECT_EQ(read.format_version, 2);
  EXPECT_EQ(read.placement.regions, placement.regions);
  EXPECT_EQ(read.placement.At({500'030, 5'399'990}).position_m, 1.5);
  EXPECT_EQ(read.placement.At({0, 0}).position_m, 0.25);

  const std::string moved = dir.Path("moved.tif");
  ValueOf(ImportMap(path, {}, {.crs = "EPSG:32631"}, moved));
  EXPECT_EQ(ValueOf(LoadMap(moved)).map.PlacementAt({}).position_m, 1.5) << "the worst region's";
  ValueOf(ImportMap(path, {.placement = PlacementError{3, 0}}, {}, moved));
  EXPECT_EQ(ValueOf(LoadMap(moved)).map.PlacementAt({500'030, 5'399'990}).position_m, 3);

  Shell(dir, "gdal_translate -q -mo 'GROUNDLOCK_PLACEMENT=nan 0' map.tif bad.tif");
  EXPECT_THAT(ErrorOf(LoadMap(dir.Path("bad.tif"))),
              Mentions("GROUNDLOCK_PLACEMENT", "--map-sigma"));
}

}  // namespace
}  // namespace groundlock::test
