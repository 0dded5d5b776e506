// groundlock's own map format, and its place on the Earth.
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// fixtures/version-1.tif is this map as format version 1 has it. That file must never change.
GroundMap PatternMap() {
  GroundMap::Builder builder({456700.0, 5431300.0, 0.1, 700, 300, "EPSG:32632"}, true);
  for (const auto& [col, row] : {std::pair(240, 250), std::pair(668, 0)}) {
    MapChunk chunk = {col, row, 32, 16};
    for (int i = 0; i < chunk.cols * chunk.rows; ++i) {
      chunk.intensity.push_back(1 + i % 255);
      chunk.deviation.push_back(i / 2);
    }
    builder.Add(chunk);
  }
  return std::move(builder).Build();
}

void ExpectPatternMap(const LoadedMap& loaded) {
  const MapFrame& frame = loaded.map.frame();
  EXPECT_EQ(
      std::tie(frame.west, frame.north, frame.resolution_m, frame.cols, frame.rows, frame.crs),
      std::tuple(456700.0, 5431300.0, 0.1, 700, 300, "EPSG:32632"));
  const MapChunk expected = PatternMap().Read(0, 0, 700, 300);
  const MapChunk actual = loaded.map.Read(0, 0, 700, 300);
  EXPECT_TRUE(actual.intensity == expected.intensity);
  EXPECT_TRUE(actual.deviation == expected.deviation);
  EXPECT_EQ(loaded.map.covered_cells(), 1024);
  EXPECT_THAT(loaded.notes, IsEmpty());
}

MapChunk NoisyTile(int64_t col, int64_t row) {
  MapChunk chunk = {col, row, kMapTileSide, kMapTileSide};
  uint32_t state = 1;
  chunk.intensity.resize(kMapTileSide * kMapTileSide);
  for (uint8_t& cell : chunk.intensity) cell = 1 + (state = state * 1664525 + 1013904223) % 255;
  return chunk;
}

class MapFile : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(SaveMap(PatternMap(), path_), absl::OkStatus()); }

  std::vector<std::string> Files() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(dir_.Path(""))) {
      names.push_back(entry.path().filename());
    }
    std::ranges::sort(names);
    return names;
  }

  MapWriter Rewrite() const {
    return ValueOf(MapWriter::Create(path_, {0, 0, 0.1, 512, 512}, false));
  }

  ScratchDir dir_;
  const std::string path_ = dir_.Path("map.tif");
};

TEST_F(MapFile, ComesBackCellForCell) { ExpectPatternMap(ValueOf(LoadMap(path_))); }

TEST_F(MapFile, OfVersionOneOpensWhole) {
  ExpectPatternMap(ValueOf(LoadMap(SourcePath("tests/core/io/fixtures/version-1.tif"))));
}

TEST_F(MapFile, IsAGeoTiffThatOtherToolsUnderstand) {
  Shell(dir_, "gdalinfo map.tif > info.txt");
  EXPECT_THAT(
      ValueOf(ReadText(dir_.Path("info.txt"))),
      Mentions("UTM zone 32N", "COMPRESSION=DEFLATE", "Block=256x256", "NoData Value=0",
               "GROUNDLOCK_FORMAT_VERSION=1", "Description = standard deviation", "Scale:0.25"));
}

TEST_F(MapFile, OfANewerVersionAsksForAnUpgrade) {
  Shell(dir_, "gdal_translate -q -mo GROUNDLOCK_FORMAT_VERSION=3 map.tif new.tif");
  EXPECT_THAT(ErrorOf(LoadMap(dir_.Path("new.tif"))), Mentions("new.tif", "version 3", "upgrade"));
}

TEST_F(MapFile, FailsToLoadWhereverItIsCut) {
  const std::string whole = ValueOf(ReadBytes(path_));
  for (size_t size = 0; size < whole.size(); size += 23) {
    EXPECT_FALSE(LoadMap(dir_.Write("cut.tif", whole.substr(0, size))).ok()) << size << " bytes";
  }
  EXPECT_THAT(ErrorOf(LoadMap(dir_.Write("cut.tif", whole.substr(0, whole.size() - 1)))),
              Mentions("cut.tif", "cut short"));
}

TEST_F(MapFile, HasAVersionThatFollowsItsContentAlone) {
  Shell(dir_, "gdal_translate -q -co COMPRESS=LZW map.tif repacked.tif");
  const std::string version = ValueOf(LoadMap(path_)).version;
  EXPECT_EQ(ValueOf(LoadMap(dir_.Path("repacked.tif"))).version, version);
  EXPECT_NE(ValueOf(LoadMap(path_, {.origin = Point{456701, 5431270}})).version, version);

  GroundMap::Builder builder(PatternMap().frame(), true);
  builder.Add(PatternMap().Read(0, 0, 700, 300));
  builder.Add({240, 250, 1, 1, {2}, {0}});
  ASSERT_EQ(SaveMap(std::move(builder).Build(), path_), absl::OkStatus());
  EXPECT_NE(ValueOf(LoadMap(path_)).version, version);
}

TEST_F(MapFile, SkipsTheTilesThatWereNeverWritten) {
  constexpr int kSide = 400 * kMapTileSide;
  MapWriter writer = ValueOf(MapWriter::Create(path_, {0, 0, 0.1, kSide, kSide}, false));
  for (const int at : {0, kSide - kMapTileSide}) {
    ASSERT_EQ(writer.Write(NoisyTile(at, at)), absl::OkStatus());
  }
  ASSERT_EQ(std::move(writer).Finish(), absl::OkStatus());
  EXPECT_EQ(ValueOf(ReadBytes(path_))[2], 43) << "a BigTIFF";

  std::vector<double> shares;  // one for each tile that is read
  const LoadedMap loaded =
      ValueOf(LoadMap(path_, {}, [&](double share) { shares.push_back(share); }));
  EXPECT_THAT(shares, ElementsAre(0.5, 1.0));
  EXPECT_EQ(loaded.map.covered_cells(), 2 * kMapTileSide * kMapTileSide);
  EXPECT_FALSE(loaded.georeference.has_value());
}

TEST_F(MapFile, InALocalFrameIgnoresAProjectionFileBesideIt) {
  GroundMap::Builder builder({0, 100, 0.1, 1000, 1000}, true);
  builder.Add(NoisyTile(0, 0));
  ASSERT_EQ(SaveMap(std::move(builder).Build(), path_), absl::OkStatus());
  Shell(dir_, "gdalsrsinfo -o wkt_esri EPSG:2227 > map.prj");  // in feet
  const LoadedMap loaded = ValueOf(LoadMap(path_));
  EXPECT_EQ(loaded.map.frame().resolution_m, 0.1);
  EXPECT_FALSE(loaded.georeference.has_value());
}

TEST_F(MapFile, SurvivesAWriteThatIsAbandoned) {
  ASSERT_EQ(Rewrite().Write(NoisyTile(0, 0)), absl::OkStatus());
  ExpectPatternMap(ValueOf(LoadMap(path_)));
  EXPECT_THAT(Files(), ElementsAre("map.qml", "map.tif"));
}

TEST_F(MapFile, SurvivesAWriterThatIsKilled) {
  const auto die_while_writing = [&] {
    MapWriter writer = Rewrite();
    if (writer.Write(NoisyTile(0, 0)).ok()) raise(SIGKILL);
  };
  EXPECT_EXIT(die_while_writing(), ::testing::KilledBySignal(SIGKILL), "");
  ExpectPatternMap(ValueOf(LoadMap(path_)));
}

TEST_F(MapFile, SurvivesAFullDisk) {
  const auto run_out_of_room = [&] {
    signal(SIGXFSZ, SIG_IGN);
    const rlimit limit = {20000, 20000};
    setrlimit(RLIMIT_FSIZE, &limit);
    MapWriter writer = Rewrite();
    writer.Write(NoisyTile(0, 0)).IgnoreError();
    std::cerr << std::move(writer).Finish() << '\n';
    _exit(0);
  };
  EXPECT_EXIT(run_out_of_room(), ::testing::ExitedWithCode(0), "map.tif.*cannot be written");
  ExpectPatternMap(ValueOf(LoadMap(path_)));
}

TEST_F(MapFile, IsNotReplacedAfterAChunkOutsideTheFrame) {
  MapWriter writer = Rewrite();
  EXPECT_FALSE(writer.Write(NoisyTile(512, 0)).ok());
  EXPECT_FALSE(std::move(writer).Finish().ok());
  ExpectPatternMap(ValueOf(LoadMap(path_)));
}

TEST_F(MapFile, TakesTheOverviewsOfTheOldOneAway) {
  Shell(dir_, "gdaladdo -q -ro map.tif 2; gdalinfo -stats map.tif > /dev/null");
  ASSERT_EQ(SaveMap(PatternMap(), path_), absl::OkStatus());
  EXPECT_THAT(Files(), ElementsAre("map.qml", "map.tif"));
}

TEST_F(MapFile, IsRefusedInACrsOrAPlaceThatCannotHoldIt) {
  const auto error = [&](const std::string& path, const std::string& crs, int64_t side = 10) {
    return ErrorOf(MapWriter::Create(path, {456700, 5431300, 0.1, side, side, crs}, false));
  };
  EXPECT_THAT(error(path_, "EPSG:4326"), Mentions("degrees"));
  EXPECT_THAT(error(path_, "EPSG:3857"), Mentions("on the ground"));
  EXPECT_THAT(error(path_, "EPSG:2263"), Mentions("not in metres"));
  EXPECT_THAT(error(path_, "UTM32"), Mentions("'UTM32'", "EPSG:32632"));
  EXPECT_THAT(error(path_, "", 50'000'000), Mentions("5000.0 km", "stray pose"));
  EXPECT_THAT(error(dir_.Path("no/map.tif"), ""), Mentions("no/map.tif", "No such file"));
  EXPECT_THAT(error(dir_.Path(""), ""), Mentions("not a file"));
}

TEST_F(MapFile, KeepsItsDeviationThroughAnImport) {
  const std::string out = dir_.Path("out.tif");
  ValueOf(ImportMap(path_, {}, {}, out));
  ExpectPatternMap(ValueOf(LoadMap(out)));

  ValueOf(ImportMap(path_, {}, {.resolution_m = 0.2}, out));
  const GroundMap halved = ValueOf(LoadMap(out)).map;
  EXPECT_EQ(halved.covered_cells(), 256);
  EXPECT_NEAR(halved.Read(128, 129, 1, 1).deviation.at(0), 144, 1);
}

// A loopback port that notes whether anyone connects.
class Listener {
 public:
  Listener() {
    sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);
    auto* any = reinterpret_cast<sockaddr*>(&address);
    EXPECT_EQ(bind(socket_, any, size) | listen(socket_, 8) | getsockname(socket_, any, &size), 0);
    url_ = absl::StrCat("http://127.0.0.1:", ntohs(address.sin_port), "/map.tif");
    thread_ = std::thread([this] {
      for (int peer = 0; (peer = accept(socket_, nullptr, nullptr)) >= 0; close(peer)) ++calls_;
    });
  }
  ~Listener() {
    shutdown(socket_, SHUT_RDWR);
    thread_.join();
    close(socket_);
  }

  const std::string& url() const { return url_; }
  int calls() const { return calls_; }

 private:
  int socket_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::string url_;
  std::atomic<int> calls_ = 0;
  std::thread thread_;
};

TEST_F(MapFile, NeverReachesTheNetwork) {
  const Listener listener;
  const std::string& url = listener.url();
  Shell(dir_, "gdal_translate -q -of VRT map.tif map.vrt");
  const std::string vrt = ValueOf(ReadText(dir_.Path("map.vrt")));
  const std::string wms = dir_.Write(
      "wms.xml", absl::StrCat("<GDAL_WMS><Service name='TMS'><ServerUrl>", url,
                              "</ServerUrl></Service><DataWindow><UpperLeftX>0</UpperLeftX>"
                              "<UpperLeftY>30</UpperLeftY><LowerRightX>70</LowerRightX>"
                              "<LowerRightY>0</LowerRightY><SizeX>700</SizeX><SizeY>300</SizeY>"
                              "</DataWindow></GDAL_WMS>"));
  for (const std::string& source :
       {url, "/vsicurl/" + url, "/vsicurl_streaming/" + url, "/vsicurl?url=" + url,
        "/vsizip//vsicurl/" + url + ".zip/a.tif", "NETCDF:\"" + url + "\":band", wms}) {
    EXPECT_THAT(ErrorOf(LoadMap(source)), Mentions("local")) << source;
    const std::string mosaic = absl::StrReplaceAll(vrt, {{"\"1\">map.tif", "\"0\">" + source}});
    EXPECT_FALSE(LoadMap(dir_.Write("remote.vrt", mosaic)).ok()) << source;
  }
  EXPECT_EQ(listener.calls(), 0);

  Shell(dir_, "! no_proxy='*' gdalinfo /vsicurl/" + url + " > /dev/null 2>&1");
  EXPECT_GT(listener.calls(), 0) << "GDAL, left to itself, does connect";
}

TEST(Georeference, AgreesWithTheDefinitionOfUtm) {
  // Zone 32's central meridian, where grid north is true north.
  const Pose pose = ValueOf(ValueOf(Georeference::Create("EPSG:32632")).ToMap({0, 9, 30}));
  EXPECT_NEAR(pose.x, 500000, 1e-6);
  EXPECT_NEAR(pose.y, 0, 1e-6);
  EXPECT_NEAR(Degrees(pose.yaw), 60, 1e-5);
}

TEST(Georeference, TurnsHeadingsByTheGridConvergence) {
  for (const auto& [crs, latitude] :
       {std::pair("EPSG:32632", 60.0), std::pair("EPSG:32732", -35.0)}) {
    const Georeference georeference = ValueOf(Georeference::Create(crs));
    const double convergence = std::atan(std::tan(Radians(2.5)) * std::sin(Radians(latitude)));
    for (const double heading : {1.0, 100.0, 359.0}) {
      const Pose pose = ValueOf(georeference.ToMap({latitude, 11.5, heading}));
      EXPECT_NEAR(WrapAngle(pose.yaw - Radians(90 - heading)), convergence, 1e-6);
      const GeoPose back = ValueOf(georeference.ToEarth(pose));
      EXPECT_NEAR(back.latitude_deg, latitude, 1e-9);
      EXPECT_NEAR(back.longitude_deg, 11.5, 1e-9);
      EXPECT_NEAR(back.heading_deg, heading, 1e-4);
    }
  }
}

TEST(Georeference, PutsTheEastingFirstWhateverTheAuthoritySays) {
  const Pose pose = ValueOf(ValueOf(Georeference::Create("EPSG:3006")).ToMap({59, 15, 0}));
  EXPECT_NEAR(pose.x, 500000, 2);
}

TEST(Georeference, RefusesWhatIsNotOnTheEarth) {
  EXPECT_THAT(ErrorOf(Georeference::Create("")), Mentions("local frame"));
  const Georeference georeference = ValueOf(Georeference::Create("EPSG:32632"));
  EXPECT_THAT(ErrorOf(georeference.ToMap({91, 9, 0})), Mentions("latitude_deg is 91"));
  EXPECT_THAT(ErrorOf(georeference.ToMap({49, 9, NAN})), Mentions("heading_deg"));
  EXPECT_THAT(ErrorOf(georeference.ToMap({0, 99, 0})), Mentions("reach"));
  EXPECT_THAT(ErrorOf(georeference.ToEarth({1e300, 0, 0})), Mentions("Earth"));
  EXPECT_TRUE(georeference.ToMap({49, 9, 0}).ok()) << "an error leaves no trace";
}

TEST(Georeference, GivesEveryThreadItsOwnAnswer) {
  const Georeference georeference = ValueOf(Georeference::Create("EPSG:32632"));
  std::vector<std::jthread> threads;
  for (const double latitude : {10.0, 30.0, 50.0, 70.0}) {
    threads.emplace_back([&georeference, latitude] {
      for (int i = 0; i < 500; ++i) {
        const Pose pose = ValueOf(georeference.ToMap({latitude, 8, 0}));
        ASSERT_NEAR(ValueOf(georeference.ToEarth(pose)).latitude_deg, latitude, 1e-9);
      }
    });
  }
}

}  // namespace
}  // namespace groundlock::test
