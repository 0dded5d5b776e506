// Maps from other tools: real samples, and one real map in every form that GDAL can give it.
#include <algorithm>
#include <numeric>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/core/io/map_forms.h"

namespace groundlock::test {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Pointwise;

std::string Sample(const std::string& name) { return DataPath("data/maps/" + name); }
std::vector<uint8_t> Cells(const GroundMap& map) {
  return map.Read(0, 0, static_cast<int>(map.frame().cols), static_cast<int>(map.frame().rows))
      .intensity;
}

int IntensityAt(const GroundMap& map, const Point& at) {
  const MapFrame& frame = map.frame();
  return map
      .Read(std::floor((at.x - frame.west) / frame.resolution_m),
            std::floor((frame.north - at.y) / frame.resolution_m), 1, 1)
      .intensity[0];
}

double CoveredArea(const GroundMap& map) {
  return static_cast<double>(map.covered_cells()) * std::pow(map.frame().resolution_m, 2);
}

class MapSamples : public ::testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_DATA(); }
};

// The expected cells and counts are what GDAL's Python bindings read from the files.
TEST_F(MapSamples, LidarIsCopiedCellForCell) {
  const LoadedMap loaded = ValueOf(LoadMap(Sample("lidar-campus.tif")));
  EXPECT_EQ(loaded.crs_name, "WGS 84 / UTM zone 50N (EPSG:32650)");
  EXPECT_EQ(loaded.map.frame().resolution_m, 0.125);
  EXPECT_EQ(loaded.map.covered_cells(), 3316518);
  EXPECT_EQ(IntensityAt(loaded.map, {439899.06, 4433522.06}), 255);
  EXPECT_EQ(Notes(loaded), "");
}

TEST_F(MapSamples, DroneMosaicFollowsItsAlphaAndNotItsImpossibleNodata) {
  const GroundMap map = ValueOf(LoadMap(Sample("drone-pix4d.tif"))).map;
  EXPECT_EQ(map.frame().crs, "EPSG:32750");
  EXPECT_EQ(map.covered_cells(), 455325);
  EXPECT_EQ(IntensityAt(map, {297584.4, 9050543.2}), 80);
}

TEST_F(MapSamples, AerialPhotoFollowsItsAlphaMaskOrNodata) {
  for (const auto& [name, area] :
       {std::pair("aerial-alpha.tif", 1771), std::pair("aerial-mask.tif", 1935),
        std::pair("aerial-nodata.tif", 1944)}) {
    const GroundMap map = ValueOf(LoadMap(Sample(name))).map;
    EXPECT_EQ(map.frame().crs, "EPSG:26913") << name;
    EXPECT_EQ(map.frame().resolution_m, 0.15) << name;
    EXPECT_NEAR(CoveredArea(map), area, 15) << name;
    const std::vector<uint8_t> cells = Cells(map);
    EXPECT_NEAR(std::accumulate(cells.begin(), cells.end(), 0.0) / map.covered_cells(), 106.4, 1)
        << name;
  }
}

TEST_F(MapSamples, WebMercatorIsReprojectedToGroundMetres) {
  const LoadedMap loaded = ValueOf(LoadMap(Sample("web-mercator.tif")));
  EXPECT_THAT(Notes(loaded), Mentions("reprojected", "Pseudo-Mercator", "EPSG:32652"));
  const MapFrame& frame = loaded.map.frame();
  EXPECT_EQ(frame.resolution_m, 0.47);
  const GeoPose centre =
      ValueOf(ValueOf(loaded.georeference)
                  .ToEarth({(frame.west + frame.east()) / 2, (frame.north + frame.south()) / 2}));
  EXPECT_NEAR(centre.latitude_deg, 37.668603, 1e-5);
  EXPECT_NEAR(centre.longitude_deg, 128.658142, 1e-5);
}

TEST_F(MapSamples, OccupancyGridKeepsItsWallsAndDropsTheUnknown) {
  const LoadedMap loaded = ValueOf(LoadMap(Sample("map.yaml")));
  EXPECT_EQ(loaded.map.frame().west, -10);
  EXPECT_NEAR(loaded.map.frame().south(), -10, 1e-9);
  const std::vector<uint8_t> cells = Cells(loaded.map);
  EXPECT_EQ(std::ranges::count(cells, 1), 795);
  EXPECT_EQ(std::ranges::count(cells, 254), 7939);
  EXPECT_EQ(loaded.map.covered_cells(), 795 + 7939);
  EXPECT_THAT(Notes(loaded), Mentions("occupancy grid"));
}

TEST_F(MapSamples, ImageWithNoGeoreferencingTakesItFromFlags) {
  EXPECT_THAT(ErrorOf(LoadMap(Sample("map.pgm"))),
              Mentions("map.pgm", "no georeferencing", "--map-resolution"));
  const MapFrame frame =
      ValueOf(LoadMap(Sample("map.pgm"), {"EPSG:32632", 0.05, Point{456000, 5431000}})).map.frame();
  EXPECT_EQ(frame.crs, "EPSG:32632");
  EXPECT_EQ(frame.west, 456000);
  EXPECT_NEAR(frame.north, 5431019.2, 1e-6);
}

TEST_F(MapSamples, MetresTaggedAsDegreesNeedTheRightCrs) {
  EXPECT_THAT(ErrorOf(LoadMap(Sample("mislabelled-crs.tif"))),
              Mentions("mislabelled-crs.tif", "cannot be true", "--map-crs"));
  const LoadedMap loaded = ValueOf(LoadMap(Sample("mislabelled-crs.tif"), {.crs = "local"}));
  EXPECT_NEAR(loaded.map.frame().resolution_m, 0.181519, 1e-6);
  EXPECT_FALSE(loaded.georeference.has_value());
}

TEST_F(MapSamples, EmptyMapIsCalledEmptyThoughItIsAlsoCoarse) {
  for (const bool allow_coarse : {false, true}) {
    EXPECT_THAT(ErrorOf(LoadMap(Sample("all-nodata.tif"), {.allow_coarse = allow_coarse})),
                Mentions("all-nodata.tif", "is empty"));
  }
}

TEST_F(MapSamples, CoarseMapsLoadOnlyWhenAskedTo) {
  EXPECT_THAT(ErrorOf(LoadMap(Sample("RGBA.uint16.tif"))),
              Mentions("RGBA.uint16.tif", "too coarse", "1.38 m", "--allow-coarse-map"));
  const GroundMap flat = ValueOf(LoadMap(Sample("RGBA.uint16.tif"), {.allow_coarse = true})).map;
  EXPECT_NEAR(CoveredArea(flat), 242342, 1000);

  EXPECT_THAT(ErrorOf(LoadMap(Sample("rotated.tif"))), Mentions("too coarse", "20 m"));
  const GroundMap turned = ValueOf(LoadMap(Sample("rotated.tif"), {.allow_coarse = true})).map;
  EXPECT_NEAR(IntensityAt(turned, {224.1, 185.0}), 74.5, 8);
}

// How well `map`, moved by `shift`, matches `original` where both have data.
double Correlation(const GroundMap& original, const GroundMap& map, const Point& shift) {
  const MapFrame& frame = original.frame();
  double n = 0, a = 0, b = 0, aa = 0, bb = 0, ab = 0;
  for (int64_t row = 0; row < frame.rows; row += 5) {
    for (int64_t col = 0; col < frame.cols; col += 5) {
      const Point at = {frame.west + (col + 0.5) * frame.resolution_m,
                        frame.north - (row + 0.5) * frame.resolution_m};
      const int u = IntensityAt(original, at);
      const int v = u == kNoData ? u : IntensityAt(map, {at.x + shift.x, at.y + shift.y});
      if (v == kNoData) continue;
      n += 1, a += u, b += v, aa += u * u, bb += v * v, ab += u * v;
    }
  }
  return (n * ab - a * b) / std::sqrt((n * aa - a * a) * (n * bb - b * b));
}

// Over all of marked-road's queries; one with no estimate counts as infinitely far off.
double MedianError(const GroundMap& map) {
  static const Drive drive =
      ValueOf(Drive::Load({{MarkedRoad("camera.yaml")}, MarkedRoad("queries.csv")}));
  static const std::vector<Query> queries = [] {
    const Tiler tiler = ValueOf(Tiler::Create(drive.CameraOf(drive.frames()[0])));
    std::vector<Query> all;
    for (const Frame& frame : drive.frames()) {
      all.push_back({{ValueOf(tiler.Tile(ValueOf(drive.Read(frame)).image.View()))}, frame.prior});
    }
    return all;
  }();
  std::vector<double> errors;
  for (size_t i = 0; i < queries.size(); ++i) {
    const std::optional<Estimate> estimate = ValueOf(Localize(map, queries[i])).estimate;
    errors.push_back(estimate ? Distance(estimate->pose, ValueOf(drive.truth()[i])) : INFINITY);
  }
  std::ranges::sort(errors);
  return std::midpoint(errors[(errors.size() - 1) / 2], errors[errors.size() / 2]);
}

class LidarForm : public ::testing::TestWithParam<MapForm> {};

TEST_P(LidarForm, ShowsTheSameRoadAndLocalizesAsWell) {
  SKIP_WITHOUT_DATA();
  const MapForm& form = GetParam();
  const ScratchDir dir;
  const GroundMap original = ValueOf(LoadMap(MarkedRoad("lidar.tif"))).map;
  const LoadedMap loaded = ValueOf(LoadMap(MakeForm(form, dir)));
  EXPECT_THAT(Notes(loaded), Mentions(form.note));
  if (form.fidelity == Fidelity::kExact) {
    // The same cells in the same place give the same answers, so there is no need to ask.
    const auto place = [](const MapFrame& f) {
      return std::array{f.west, f.north, f.east(), f.south()};
    };
    EXPECT_THAT(place(loaded.map.frame()), Pointwise(DoubleNear(1e-4), place(original.frame())));
    EXPECT_TRUE(Cells(loaded.map) == Cells(original));
    return;
  }
  EXPECT_NEAR(CoveredArea(loaded.map) / CoveredArea(original), 1, 0.02);

  const double match = Correlation(original, loaded.map, {});
  EXPECT_GT(match, form.fidelity == Fidelity::kResampled ? 0.8 : 0.99);
  for (const Point& shift : {Point{0.1, 0}, Point{-0.1, 0}, Point{0, 0.1}, Point{0, -0.1}}) {
    EXPECT_GT(match, Correlation(original, loaded.map, shift));
  }

  static const double original_error = MedianError(original);
  const double error = MedianError(loaded.map);
  RecordProperty("median_error_m", std::to_string(error));
  EXPECT_LT(original_error, 0.25) << "or the comparison means nothing";
  EXPECT_NEAR(error, original_error, 0.06);
}

INSTANTIATE_TEST_SUITE_P(All, LidarForm, ::testing::ValuesIn(MapForms()),
                         [](const auto& info) { return info.param.name; });

// Two rows of three cells.
class SmallImage : public ::testing::Test {
 protected:
  absl::StatusOr<LoadedMap> WithWorldFile(const std::string& text,
                                          const MapReadOptions& options = {}) {
    dir_.Write("image.wld", text);
    return LoadMap(image_, options);
  }
  absl::StatusOr<LoadedMap> WithYaml(const std::string& text) {
    return LoadMap(dir_.Write("map.yaml", "image: image.pgm\n" + text));
  }

  ScratchDir dir_;
  const std::string image_ = dir_.Write("image.pgm", "P5\n3 2\n255\n\x0A\x14\x1E\x28\x32\xCD");
};

TEST_F(SmallImage, WorldFilePlacesTheFirstCellsCentre) {
  for (const char* text : {"0.2\n0\n0\n-0.2\n10.1\n19.9\n",
                           "\xEF\xBB\xBF"
                           "0,2\r\n0\r\n0\r\n\r\n-0,2\r\n10,1\r\n19,9"}) {
    const GroundMap map = ValueOf(WithWorldFile(text)).map;
    EXPECT_NEAR(map.frame().west, 10, 1e-9);
    EXPECT_NEAR(map.frame().north, 20, 1e-9);
    EXPECT_THAT(Cells(map), ElementsAre(10, 20, 30, 40, 50, 205));
  }
}

TEST_F(SmallImage, BrokenWorldFileIsNamed) {
  EXPECT_THAT(ErrorOf(WithWorldFile("0.2\n0\n0\n-0.2\nten\n20\n")), Mentions("image.wld", "'ten'"));
  EXPECT_THAT(ErrorOf(WithWorldFile("0.2\n0\n0\n-0.2\n")), Mentions("image.wld", "4 numbers"));
  EXPECT_THAT(ErrorOf(WithWorldFile("0\n0\n0\n0\n1\n1\n")), Mentions("no area"));
}

TEST_F(SmallImage, DegreesDoNotPassForMetres) {
  const std::string degrees = "1e-6\n0\n0\n-1e-6\n8.4\n49\n";
  EXPECT_THAT(ErrorOf(WithWorldFile(degrees)), Mentions("cannot be true", "EPSG:4326"));
  EXPECT_EQ(ValueOf(WithWorldFile(degrees, {.crs = "EPSG:4326"})).map.frame().crs, "EPSG:32632");
}

TEST_F(SmallImage, ProjectionFileGivesTheCrsIfItCanBeTrue) {
  Shell(dir_, "gdalsrsinfo -o wkt_esri EPSG:32632 > image.prj");
  EXPECT_THAT(ValueOf(WithWorldFile("0.1\n0\n0\n-0.1\n456000\n5431000\n")).crs_name,
              Mentions("UTM zone 32N"));
  EXPECT_THAT(ErrorOf(WithWorldFile("0.1\n0\n0\n-0.1\n5431000\n456000\n")),
              Mentions("cannot be true", "far from"));
}

TEST_F(SmallImage, RosYamlTurnsAndNegates) {
  const GroundMap map =
      ValueOf(WithYaml("resolution: 0.5\norigin: [4, 7, 1.5707963267949]\nnegate: 1\n")).map;
  EXPECT_NEAR(map.frame().east(), 4, 1e-9);
  EXPECT_NEAR(map.frame().south(), 7, 1e-9);
  EXPECT_THAT(Cells(map), ElementsAre(225, 50, 235, 205, 245, 215));
}

TEST_F(SmallImage, BrokenRosYamlSaysWhatIsWrong) {
  EXPECT_THAT(ErrorOf(WithYaml("origin: [0, 0, 0]")), Mentions("map.yaml", "resolution"));
  EXPECT_THAT(ErrorOf(WithYaml("resolution: 0.1\norigin: [0, 0]")), Mentions("three numbers"));
  EXPECT_THAT(ErrorOf(WithYaml("resolution: [")), Mentions("not valid YAML"));
}

TEST_F(SmallImage, CutOrMissingPartsAreErrors) {
  Shell(dir_,
        "gdal_translate -q -outsize 600 400 -r cubic -a_ullr 0 40 60 0 image.pgm whole.tif; "
        "gdal_translate -q whole.tif a.png; gdal_translate -q whole.tif a.jpg; "
        "gdal_translate -q -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES whole.tif a.tif; "
        "gdalbuildvrt -q a.vrt whole.tif; rm whole.tif");
  EXPECT_THAT(ErrorOf(LoadMap(dir_.Path("a.vrt"))), Mentions("a.vrt", "whole.tif"));
  for (const char* name : {"a.png", "a.jpg", "a.tif"}) {
    ASSERT_TRUE(LoadMap(dir_.Path(name)).ok()) << name;
    const std::string whole = ValueOf(ReadBytes(dir_.Path(name)));
    for (const size_t size : {whole.size() / 2, whole.size() - 100}) {
      EXPECT_THAT(ErrorOf(LoadMap(dir_.Write(name, whole.substr(0, size)))), Mentions("cut short"))
          << name;
    }
  }
}

TEST_F(SmallImage, WhatIsNoMapIsSaidToBeNone) {
  EXPECT_THAT(ErrorOf(LoadMap(dir_.Path("none.tif"))), Mentions("none.tif", "No such file"));
  EXPECT_THAT(ErrorOf(LoadMap(dir_.Write("a.tif", "text"))),
              Mentions("a.tif", "not a local raster"));
  EXPECT_THAT(ErrorOf(LoadMap(image_, {.resolution = -1})), Mentions("--map-resolution is -1"));
}

TEST_F(SmallImage, ImportRefusesAGridThatCannotBeServed) {
  const auto error = [&](const std::string& crs, const MapTarget& target) {
    return ErrorOf(
        ImportMap(image_, {crs, 0.1, Point{456000, 5431000}}, target, dir_.Path("o.tif")));
  };
  EXPECT_THAT(error("", {.crs = "EPSG:32632"}), Mentions("local frame", "--map-crs"));
  EXPECT_THAT(error("EPSG:32632", {.crs = "EPSG:3857"}), Mentions("ground metres"));
  EXPECT_THAT(error("EPSG:32632", {.resolution_m = 2}), Mentions("too coarse"));
  EXPECT_THAT(error("EPSG:32632", {.resolution_m = 0}), Mentions("--resolution is 0"));
  EXPECT_EQ(error("EPSG:32632", {.crs = "EPSG:25832"}), "no error");
}

}  // namespace
}  // namespace groundlock::test
