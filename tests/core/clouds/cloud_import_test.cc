// Maps from clouds: made-up streets with a known ground, and a real one.
#include "groundlock/core/mapping/clouds/cloud_import.h"

#include <filesystem>
#include <random>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/tests/core/clouds/cloud_writers.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

constexpr Point kOrigin = {456789, 5431234};
constexpr double kAsphalt = 100;
constexpr double kPaint = 200;
constexpr double kClutter = 1000;

bool IsPaint(double y) { return y > 0 && y < 0.3; }
bool IsUnderCar(double x, double y) { return std::abs(x + 6) < 2.3 && std::abs(y - 3) < 0.9; }

// 24 x 12 m across the corner of four blocks, with a line, a car that hides the road under it, a
// tree that does not, and reflections below the surface.
Points Street(const std::function<double(double x, double y)>& ground) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.02);
  Points points;
  for (int i = 0; i < 240; ++i) {
    for (int j = 0; j < 120; ++j) {
      const double x = 0.1 * i - 11.95, y = 0.1 * j - 5.95;
      const double z = ground(x, y) + noise(random);
      points.push_back(IsUnderCar(x, y) ? CloudPoint{x, y, z + 0.9, kClutter}
                                        : CloudPoint{x, y, z, IsPaint(y) ? kPaint : kAsphalt});
      if (std::hypot(x - 5, y) < 3) points.push_back({x, y, z + 3 + 20 * noise(random), kClutter});
      if (random() % 100 == 0) points.push_back({x, y, z - 0.5 - random() % 100 / 30.0, kClutter});
    }
  }
  std::ranges::shuffle(points, random);
  return points;
}

Points Flat() {
  return Street([](double, double) { return 0.0; });
}

Points Moved(Points points, const Point& by, double scale = 1) {
  for (CloudPoint& p : points)
    p = {(p.x + by.x) * scale, (p.y + by.y) * scale, p.z * scale, p.intensity};
  return points;
}

class CloudImport : public ::testing::Test {
 protected:
  absl::StatusOr<ImportedCloud> Import(const std::string& bytes, const CloudOptions& options = {}) {
    return ImportCloud({dir_.Write("cloud", bytes)}, options, out_);
  }
  std::string Notes(const std::string& bytes, const CloudOptions& options) {
    return absl::StrJoin(ValueOf(Import(bytes, options)).notes, "\n");
  }

  void ExpectOnlyTheGround(const Point& origin = {}) {
    const GroundMap map = ValueOf(LoadMap(out_)).map;
    const MapFrame& frame = map.frame();
    const MapChunk cells = map.Read(std::lround((origin.x - 12 - frame.west) / 0.1),
                                    std::lround((frame.north - origin.y - 6) / 0.1), 240, 120);
    int road = 0, right = 0, car = 0;
    for (int i = 0; i < 240 * 120; ++i) {
      const auto [row, col] = std::div(i, 240);
      const double x = 0.1 * col - 11.95, y = 5.95 - 0.1 * row;
      if (IsUnderCar(x, y)) {
        car += cells.intensity[i] > 1 ? 1 : 0;
      } else {
        ++road;
        right += cells.intensity[i] == (IsPaint(y) ? 255 : 1) ? 1 : 0;
      }
    }
    EXPECT_EQ(car, 0);
    EXPECT_GT(right, 0.995 * road);
  }

  ScratchDir dir_;
  const std::string out_ = dir_.Path("map.tif");
};

TEST_F(CloudImport, KeepsOnlyTheGroundAlsoOnASlopeOrACrest) {
  for (const double slope : {0.0, 0.1, 0.3}) {
    SCOPED_TRACE(slope);
    const auto hill = [&](double x, double y) { return 800 + slope * (0.8 * x - 0.6 * y); };
    ValueOf(Import(Pcd(Street(hill), "binary")));
    ExpectOnlyTheGround();
  }
  ValueOf(Import(Pcd(Street([](double x, double) { return -0.01 * x * x; }), "binary")));
  ExpectOnlyTheGround();
}

TEST_F(CloudImport, KeepsARoadAboveAWall) {
  ValueOf(Import(Pcd(Street([](double, double y) { return y > -3 ? 4.0 : 0.0; }), "binary")));
  ExpectOnlyTheGround();
}

TEST_F(CloudImport, PlacesACloudByItsOwnCrsOrByFlags) {
  const CloudOptions placed = {"EPSG:32632", kOrigin};
  EXPECT_EQ(ValueOf(Import(Pcd(Flat(), "binary_compressed"), placed)).frame.crs, "EPSG:32632");
  ExpectOnlyTheGround(kOrigin);
  EXPECT_EQ(ValueOf(Import(Las(Moved(Flat(), kOrigin), 6, 32632))).frame.crs, "EPSG:32632");
  ExpectOnlyTheGround(kOrigin);

  const Point new_york = {300000, 60000};
  EXPECT_THAT(Notes(Las(Moved(Flat(), new_york, 3937.0 / 1200), 0, 2263), {}), Mentions("0.3048"));
  ExpectOnlyTheGround(new_york);
}

TEST_F(CloudImport, IsWhatMapImportDoesWithACloud) {
  const std::string command = "'" + ProgramPath("groundlock") + "' map import ";
  dir_.Write("CLOUD.las", Las(Moved(Flat(), kOrigin), 0));
  Shell(dir_, command + "CLOUD.las --map-crs EPSG:32632 --resolution 0.1 --out map.tif");
  ExpectOnlyTheGround(kOrigin);
  dir_.Write("local.pcd", Pcd(Flat(), "binary"));
  Shell(dir_, command + "local.pcd --offset -100,20.5 --out map.tif");
  ExpectOnlyTheGround({-100, 20.5});
}

TEST_F(CloudImport, JoinsTheFilesOfAFolder) {
  Points points = Flat();
  const auto east =
      std::partition(points.begin(), points.end(), [](const CloudPoint& p) { return p.x < 1; });
  std::filesystem::create_directory(dir_.Path("parts"));
  dir_.Write("parts/a.pcd", Pcd({points.begin(), east}, "ascii"));
  dir_.Write("parts/b.pcd", Pcd({east, points.end()}, "binary"));
  dir_.Write("parts/metadata.yaml", "x_resolution: 20");
  ValueOf(ImportCloud(FindClouds(dir_.Path("parts")), {}, out_));
  ExpectOnlyTheGround();
}

TEST_F(CloudImport, TakesTheUnitsThatALasFileStatesApartFromItsCrs) {
  const Point providence = {107'000, 82'000};
  const Points in_feet = Moved(Flat(), providence, 1 / kUsSurveyFoot);
  ValueOf(Import(Las(in_feet, 0, 32130, {{3076, 9003}})));
  ExpectOnlyTheGround(providence);
  const std::string unnamed = Las(in_feet, 0, 32767, {{3076, 9003}});
  EXPECT_THAT(ErrorOf(Import(unnamed)), Mentions("--map-crs"));
  for (const char* crs : {"EPSG:32130", "EPSG:3438", "local"}) {
    ValueOf(Import(unnamed, {crs}));
    ExpectOnlyTheGround(providence);
  }
  const std::string unknown = Las(in_feet, 0, 32130, {{3076, 32767}});
  EXPECT_THAT(ErrorOf(Import(unknown)), Mentions("--units"));
  ValueOf(Import(unknown, {.unit = kUsSurveyFoot}));
  ExpectOnlyTheGround(providence);
}

TEST_F(CloudImport, TakesHeightsInTheirOwnUnit) {
  Points hill = Moved(Street([](double x, double) { return 0.2 * x; }), kOrigin);
  for (CloudPoint& point : hill) point.z /= kUsSurveyFoot;
  for (const auto& [key, value] : {std::pair(4099, 9003), {4096, 6360}}) {
    ValueOf(Import(Las(hill, 0, 32632, {{key, value}})));
    ExpectOnlyTheGround(kOrigin);
  }
  ValueOf(Import(Las(hill, 0), {"EPSG:26916+6360"}));
  ExpectOnlyTheGround(kOrigin);
}

TEST_F(CloudImport, ReadsAPcdWithAnyLineEnds) {
  for (const char* end : {"\r", "\r\n", "\r\r\n"}) {
    ValueOf(Import(absl::StrReplaceAll(Pcd(Flat(), "ascii"), {{"\n", end}})));
    ExpectOnlyTheGround();
  }
}

TEST_F(CloudImport, PlacesAnAutowareMapByItsProjector) {
  std::filesystem::create_directories(dir_.Path("map/pointcloud_map.pcd"));
  dir_.Write("map/pointcloud_map.pcd/A.pcd", Pcd(Moved(Flat(), {1000, 2000}), "binary"));
  const auto import = [&](const std::string& yaml, const char* folder, const char* crs = "") {
    dir_.Write("map/map_projector_info.yaml", yaml);
    return ImportCloud(FindClouds(dir_.Path(folder)), {crs}, out_);
  };
  // Tokyo, Sydney and Stuttgart.
  for (const auto& [grid, crs, corner] : {std::tuple("54SUE", "EPSG:32654", Point{3e5, 39e5}),
                                          {"56HLH", "EPSG:32756", {3e5, 62e5}},
                                          {"32UNV", "EPSG:32632", {5e5, 54e5}}}) {
    const std::string yaml = std::string("projector_type: MGRS\nmgrs_grid: ") + grid;
    EXPECT_EQ(ValueOf(import(yaml, "map")).frame.crs, crs);
    ExpectOnlyTheGround({corner.x + 1000, corner.y + 2000});
    ValueOf(import(yaml, "map/pointcloud_map.pcd", crs));
    ExpectOnlyTheGround({corner.x + 1000, corner.y + 2000});
    EXPECT_THAT(ErrorOf(import(yaml, "map", "EPSG:32601")), Mentions("is placed in", "--offset"));
  }
  const std::string origin = "\nmap_origin: {latitude: 0, longitude: 9}";
  ValueOf(import("projector_type: LocalCartesianUTM" + origin, "map"));
  ExpectOnlyTheGround({501'000, 2000});
  ValueOf(import("projector_type: TransverseMercator" + origin, "map"));
  const GeoPose place = ValueOf(ValueOf(ValueOf(LoadMap(out_)).georeference).ToEarth({1000, 0}));
  EXPECT_NEAR(place.longitude_deg, 9 + 1000 / 0.9996 / 111'319.49, 1e-8);
  EXPECT_THAT(ErrorOf(import("projector_type: MGRS\nmgrs_grid: 54SAE", "map")), Mentions("54SAE"));
}

TEST_F(CloudImport, WarnsOfWhatWouldSpoilTheMap) {
  EXPECT_THAT(Notes(Pcd(Flat(), "binary"), {"EPSG:32632"}), Mentions("warning", "--offset"));
  EXPECT_THAT(Notes(Pcd(Moved(Flat(), kOrigin), "binary"), {}), Mentions("32-bit", "0.5 m"));
  EXPECT_THAT(Notes(Pcd(Flat(), "binary"), {.resolution_m = 0.02}), Mentions("too sparse"));
}

TEST_F(CloudImport, RefusesWithTheRemedyAndWritesNothing) {
  Points dull = Flat();
  for (CloudPoint& point : dull) point.intensity = 0;
  EXPECT_THAT(ErrorOf(Import(Las(dull, 0))), Mentions("intensity is 0", "map build"));
  EXPECT_THAT(ErrorOf(Import("FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 1\nDATA ascii\n1 2 3")),
              Mentions("no intensity", "map build"));
  EXPECT_THAT(ErrorOf(Import(SmallClouds()[0])), Mentions("no ground"));
  EXPECT_THAT(ErrorOf(Import(SmallClouds()[0], {"EPSG:4326"})), Mentions("degrees", "reproject"));
  EXPECT_THAT(ErrorOf(Import(Pcd({}, "binary"))), Mentions("no points"));
  EXPECT_FALSE(std::filesystem::exists(out_));
}

TEST_F(CloudImport, OfARealRoadLocalizesACamera) {
  SKIP_WITHOUT_DATA();
  const std::string folder = DataPath("data/drives/marked-road/");
  ValueOf(ImportCloud({folder + "lidar.pcd"}, {"EPSG:32632", kOrigin}, out_));
  const GroundMap map = ValueOf(LoadMap(out_)).map;
  const Drive drive = ValueOf(Drive::Load({{folder + "camera.yaml"}, folder + "queries.csv"}));
  const Tiler tiler = ValueOf(Tiler::Create(drive.CameraOf(drive.frames()[0])));
  std::vector<double> errors;
  int fixes = 0;
  for (size_t i = 0; i < drive.frames().size(); ++i) {
    const Frame& frame = drive.frames()[i];
    const View view = ValueOf(tiler.Tile(ValueOf(drive.Read(frame)).image.View()));
    const Localization answer = ValueOf(Localize(map, {{view}, frame.prior}));
    const Pose truth = ValueOf(drive.truth()[i]);
    errors.push_back(answer.estimate ? Distance(answer.estimate->pose, truth) : INFINITY);
    if (answer.status != FixStatus::kFix) continue;
    ++fixes;
    const Estimate estimate = ValueOf(answer.estimate);
    EXPECT_TRUE(errors.back() <= 0.5 ||
                PositionChiSquare(estimate.pose, truth, estimate.covariance) <= 13.8)
        << frame.name << " is misleading";
  }
  std::ranges::sort(errors);
  const double median = std::midpoint(errors[(errors.size() - 1) / 2], errors[errors.size() / 2]);
  RecordProperty("median_error_m", std::to_string(median));
  RecordProperty("fixes", fixes);
  EXPECT_LE(median, 0.11);
  EXPECT_GE(fixes, 0.6 * errors.size());
}

}  // namespace
}  // namespace groundlock::test
