// Map files that are cut short, reach for other files, or do not say all that they should.
#include <hdf5.h>
#include <sys/resource.h>

#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/maps/tile_pipeline.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/core/io/map_forms.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

// Noise from 20 to 219.
GroundMap NoiseMap(int cols, int rows) {
  GroundMap::Builder builder({456700, 5431300, 0.1, cols, rows, "EPSG:32632"}, true);
  MapChunk chunk = {0, 0, cols, rows};
  chunk.intensity.resize(cols * rows);
  uint32_t state = 1;
  for (uint8_t& cell : chunk.intensity) cell = 20 + ((state = state * 1664525 + 1) >> 16) % 200;
  chunk.deviation = chunk.intensity;
  builder.Add(chunk);
  return std::move(builder).Build();
}

class OtherMap : public ::testing::Test {
 protected:
  static constexpr int kCols = 300;
  static constexpr int kRows = 100;

  void SetUp() override {
    ASSERT_EQ(SaveMap(NoiseMap(kCols, kRows), dir_.Path("ours.tif")), absl::OkStatus());
  }

  absl::StatusOr<LoadedMap> Load(const std::string& name, const MapReadOptions& options = {}) {
    return LoadMap(dir_.Path(name), options);
  }

  // An ENVI raster whose western third is `fill`, and whose other cells run from `least` to `most`.
  template <typename T>
  LoadedMap Filled(const std::function<T(int col)>& fill, double least, double most) {
    std::vector<T> cells(kCols * kRows);
    for (int i = 0; i < kCols * kRows; ++i) {
      cells[i] = i % kCols < kCols / 3 ? fill(i % kCols) : std::lerp(least, most, i % 97 / 96.0);
    }
    cells[kCols - 10] = most;
    dir_.Write("a.bin", {reinterpret_cast<const char*>(cells.data()), cells.size() * sizeof(T)});
    dir_.Write("a.hdr", absl::StrCat("ENVI\nsamples = ", kCols, "\nlines = ", kRows,
                                     "\nbands = 1\nbyte order = 0\ndata type = ",
                                     sizeof(T) == 2 ? 12 : sizeof(T), "\n"));
    return ValueOf(Load("a.bin", {.resolution = 0.1}));
  }

  static std::string Vrt(const std::string& band) {
    return "<VRTDataset rasterXSize='4' rasterYSize='1'><GeoTransform>0,0.1,0,1,0,-0.1"
           "</GeoTransform>" +
           band + "</VRTDataset>";
  }
  static std::string MosaicOf(const std::string& part) {
    return Vrt("<VRTRasterBand dataType='Byte'><SimpleSource><SourceFilename relativeToVRT='1'>" +
               part + "</SourceFilename></SimpleSource></VRTRasterBand>");
  }

  ScratchDir dir_;
  const std::string notes_ = dir_.Write("notes.txt", "not for a map's clients");
};

TEST_F(OtherMap, HasGapsWhereItHasAnUnmarkedFill) {
  constexpr int kRoad = kCols * kRows * 2 / 3;
  for (const float fill : {-9999.0F, -1.0F, -32768.0F, -3.4e38F, 3.4e38F, 9999.0F, 65535.0F}) {
    const LoadedMap loaded = Filled<float>([&](int) { return fill; }, 0, 1);
    EXPECT_EQ(loaded.map.covered_cells(), kRoad) << fill;
    EXPECT_THAT(Notes(loaded), Mentions("for a fill", "values 0 to 1"));
  }
  const auto two_fills = [](int col) { return col < 50 ? -32768 : -9999; };
  EXPECT_EQ(Filled<float>(two_fills, 0, 1).map.covered_cells(), kRoad);
  const auto blended_edge = [](int col) { return col < 98 ? -9999 : -40 * col; };
  EXPECT_EQ(Filled<float>(blended_edge, 0, 1).map.covered_cells(), kRoad);
  EXPECT_EQ(Filled<uint16_t>([](int) { return 65535; }, 100, 60000).map.covered_cells(), kRoad);
  EXPECT_EQ(Filled<uint8_t>([](int) { return 255; }, 1, 255).map.covered_cells(),
            kRoad - kRows / 97)
      << "white paint stays, unless it touches the collar";
}

TEST_F(OtherMap, KeepsValuesThatAreOnlyExtreme) {
  const auto paint = [](int col) { return col % 10 == 0 ? 65535 : 100; };
  EXPECT_EQ(Filled<uint16_t>(paint, 100, 200).map.covered_cells(), kCols * kRows);
  EXPECT_EQ(Filled<float>([](int) { return -30; }, -29, -5).map.covered_cells(), kCols * kRows);
}

TEST(MapMistakes, AFillIsAGapAndRoundingIsWarnedOf) {
  SKIP_WITHOUT_DATA();
  const ScratchDir dir;
  const std::string fill = DataPath("data/mistakes/maps/fill.tif");
  Shell(dir, "gdal_translate -q -a_nodata -9999 '" + fill + "' tagged.tif");
  EXPECT_EQ(ValueOf(LoadMap(fill)).version, ValueOf(LoadMap(dir.Path("tagged.tif"))).version);
  EXPECT_THAT(Notes(ValueOf(LoadMap(DataPath("data/mistakes/maps/rounded.png")))),
              Mentions("warning", "5.43129e+06", "rounded", "5 m"));
}

TEST_F(OtherMap, IsWarnedOfWhenItsPlaceHasTooFewDigits) {
  dir_.Write("a.pgm", "P5\n3 2\n255\nabcdef");
  const auto notes = [&](const std::string& numbers, const std::string& crs = "") {
    dir_.Write("a.wld", numbers);
    return Notes(ValueOf(Load("a.pgm", {crs})));
  };
  EXPECT_THAT(notes("0.1\n0\n0\n-0.1\n456789\n5431289"), Mentions("rounded", "0.5 m"));
  EXPECT_THAT(notes("1e-6\n0\n0\n-1e-6\n8.40884\n49.0325", "EPSG:4326"),
              Mentions("49.0325", "5.6 m"));
  EXPECT_THAT(notes("0.1\n0\n0\n-0.1\n456789.05\n5.43128995e6"), Not(HasSubstr("rounded")));
  EXPECT_THAT(notes("0.1\n0\n0\n-0.1\n0\n100"), Not(HasSubstr("rounded")));
  dir_.Write("a.yaml", "image: a.pgm\nresolution: 0.1\norigin: [456789.45, 5.43123e+06, 0]");
  EXPECT_THAT(Notes(ValueOf(Load("a.yaml"))), Mentions("YAML", "rounded"));
}

TEST_F(OtherMap, GivesTheBandThatIsAskedFor) {
  dir_.Write("a.ppm", "P6\n1 1\n255\n\x0A\x14\x1E");
  const MapReadOptions second = {.resolution = 0.1, .band = 2};
  EXPECT_EQ(ValueOf(Load("a.ppm", second)).map.Read(0, 0, 1, 1).intensity[0], 20);
  EXPECT_THAT(ErrorOf(Load("a.ppm", {.band = 4})), Mentions("--map-band is 4", "1 to 3"));
}

TEST_F(OtherMap, IsNotOursBecauseItKeptTheTag) {
  const auto version = [&](const std::string& name) {
    return ValueOf(StreamMap(dir_.Path(name), {}, {}, {})).format_version;
  };
  std::filesystem::copy_file(SourcePath("tests/core/io/fixtures/version-1.tif"),
                             dir_.Path("first.tif"));
  Shell(dir_,
        "gdalwarp -q -t_srs EPSG:32633 -co TILED=YES -co COMPRESS=DEFLATE -co PREDICTOR=2 ours.tif "
        "a.tif; gdalwarp -q -t_srs EPSG:32633 first.tif b.tif; "
        "gdal_translate -q -co COMPRESS=LZW ours.tif repacked.tif; "
        "gdal_translate -q -a_ullr 5431300 456700 5431330 456690 ours.tif swapped.tif");
  EXPECT_EQ(version("a.tif"), 0);
  EXPECT_EQ(version("b.tif"), 0);
  EXPECT_EQ(version("first.tif"), 1);
  EXPECT_EQ(version("repacked.tif"), version("ours.tif"));
  EXPECT_THAT(ErrorOf(Load("swapped.tif")), Mentions("CRS cannot be true"));
}

TEST_F(OtherMap, FailsToLoadWhenItIsCutInAnyFormat) {
  const std::vector<std::pair<std::string, std::string>> formats = {
      {"a.img", "ENVI"},
      {"b.bil", "EHdr"},
      {"c.nc", "netCDF"},
      {"d.nc", "netCDF -co FORMAT=NC2"},
      {"e.nc", "netCDF -co FORMAT=NC4"},
      {"f.gpkg", "GPKG"},
      {"g.img", "HFA"},
      {"h.jp2", "JP2OpenJPEG -co QUALITY=100 -co REVERSIBLE=YES"},
      {"i.bmp", "BMP"},
      {"j.asc", "AAIGrid"},
      {"k.gif", "GIF"},
      {"l.pgm", "PNM"},
      {"m.jpg", "JPEG -mask 1 -co QUALITY=100"}};
  std::string commands;
  for (const auto& [name, format] : formats) {
    absl::StrAppend(&commands, "gdal_translate -q -b 1 -of ", format, " ours.tif ", name, "; ");
  }
  Shell(dir_, commands);
  for (const auto& [name, format] : formats) {
    const LoadedMap intact = ValueOf(Load(name, {.resolution = 0.1}));
    EXPECT_EQ(intact.map.covered_cells(), kCols * kRows) << format;
    const std::string whole = ValueOf(ReadBytes(dir_.Path(name)));
    for (const size_t size : {whole.size() / 3, whole.size() * 3 / 4, whole.size() - 50}) {
      dir_.Write(name, whole.substr(0, size));
      const absl::StatusOr<LoadedMap> cut = Load(name, {.resolution = 0.1});
      // Some formats end in bytes that hold no cells.
      EXPECT_TRUE(!cut.ok() || cut->version == intact.version) << format << " at " << size;
    }
  }
  dir_.Write("part.vrt", MosaicOf("a.img"));
  EXPECT_THAT(ErrorOf(Load("part.vrt")), Mentions("a.img", "cut short"));
}

TEST_F(OtherMap, NeverShowsTheBytesOfAnotherFile) {
  const std::string source = "<SourceFilename>" + notes_ + "</SourceFilename></VRTRasterBand>";
  const std::string raw = Vrt("<VRTRasterBand subClass='VRTRawRasterBand'>" + source);
  dir_.Write("raw.vrt", raw);
  Shell(dir_, "gdal_translate -q -of XYZ raw.vrt a.xyz; grep -q ' 110$' a.xyz");  // the "n"
  dir_.Write("pieces.xml", "<VSISparseFile><Length>4</Length></VSISparseFile>");
  for (const std::string& text :
       {raw, Vrt("<VRTRasterBand><SUBCLASS>vrtrawrasterband</SUBCLASS>" + source),
        MosaicOf("raw.vrt"), MosaicOf("/vsisparse/" + dir_.Path("pieces.xml"))}) {
    for (const char* name : {"road.tif", "road.vrt"}) {
      dir_.Write(name, text);
      EXPECT_THAT(ErrorOf(Load(name)), Mentions(name, "not trusted")) << text;
    }
  }
  dir_.Write("road.ers",
             "DatasetHeader Begin\nDataFile = \"notes.txt\"\nDataSetType = ERStorage\n"
             "DataType = Raster\nByteOrder = LSBFirst\nRasterInfo Begin\n"
             "CellType = Unsigned8BitInteger\nNrOfLines = 1\nNrOfCellsPerLine = 4\nNrOfBands = 1\n"
             "RasterInfo End\nDatasetHeader End\n");
  Shell(dir_, "gdalinfo road.ers > /dev/null");
  EXPECT_THAT(ErrorOf(Load("road.ers", {.resolution = 0.1})), Mentions("gdal_translate"));

  dir_.Write("a.pgm", "P5\n4 1\n255\nabcd");
  dir_.Write("a.pgm.msk", raw);
  EXPECT_THAT(ErrorOf(Load("a.pgm", {.resolution = 0.1})), Mentions("a.pgm.msk", "not trusted"));
}

TEST_F(OtherMap, OfNetcdfKeepsItsCellsToItself) {
  const std::array<hsize_t, 2> size = {2, 4};
  const hid_t file = H5Fcreate(dir_.Path("a.nc").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Screate_simple(2, size.data(), nullptr);
  const hid_t storage = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_external(storage, notes_.c_str(), 0, 8);
  H5Dclose(H5Dcreate2(file, "road", H5T_NATIVE_UCHAR, space, H5P_DEFAULT, storage, H5P_DEFAULT));
  ASSERT_EQ(H5Pclose(storage) | H5Sclose(space) | H5Fclose(file), 0);
  EXPECT_THAT(ErrorOf(Load("a.nc", {.resolution = 0.1})), Mentions("other files", "not trusted"));
}

TEST_F(OtherMap, ThatIsAMosaicLeavesItsFolderOnlyUnderItsOwnName) {
  std::filesystem::create_directory(dir_.Path("maps"));
  dir_.Write("maps/road.vrt", MosaicOf("../ours.tif"));
  dir_.Write("maps/road.tif", MosaicOf("../ours.tif"));
  dir_.Write("road.tif", MosaicOf("ours.tif"));
  EXPECT_EQ(ValueOf(Load("maps/road.vrt")).map.covered_cells(), 4);
  EXPECT_EQ(ValueOf(Load("road.tif")).map.covered_cells(), 4);
  EXPECT_THAT(ErrorOf(Load("maps/road.tif")), Mentions("../ours.tif", "call it .vrt"));
}

TEST_F(OtherMap, IsTheSameOnAnyNumberOfThreads) {
  ASSERT_EQ(SaveMap(NoiseMap(1500, 600), dir_.Path("ours.tif")), absl::OkStatus());
  Shell(dir_,
        "gdal_translate -q -ot UInt16 -a_ullr 0 60 151 0 -co TILED=YES -co BLOCKXSIZE=64 "
        "-co BLOCKYSIZE=64 ours.tif a.tif");
  const std::string version = ValueOf(Load("a.tif", {.crs = "local", .threads = 1})).version;
  EXPECT_EQ(ValueOf(Load("a.tif", {.crs = "local", .threads = 3, .background = true})).version,
            version);
  const std::string whole = ValueOf(ReadBytes(dir_.Path("ours.tif")));
  dir_.Write("cut.tif", whole.substr(0, whole.size() * 2 / 3));
  EXPECT_THAT(ErrorOf(Load("cut.tif", {.background = true})), Mentions("cut short"));
}

TEST_F(OtherMap, ThatIsWrittenToWhileItIsReadIsAnError) {
  const std::string path = dir_.Path("ours.tif");
  const auto append = [&](double) { std::ofstream(path, std::ios::app) << "more"; };
  EXPECT_THAT(ErrorOf(LoadMap(path, {}, append)), Mentions("written to while it was read"));
}

TEST(TilePipeline, KeepsTheOrderAndLowersOnlyItsOwnThreads) {
  std::vector<CellWindow> tiles(500);
  for (int i = 0; i < 500; ++i) tiles[i].col = i;
  const TileReader read = [](const CellWindow& window) -> absl::StatusOr<DecodedTile> {
    if (window.col == 400) return absl::DataLossError("tile 400");
    return DecodedTile{{window.col, getpriority(PRIO_PROCESS, 0)}};
  };
  const int own = getpriority(PRIO_PROCESS, 0);
  int next = 0;
  const auto take = [&](const DecodedTile& tile) {
    EXPECT_EQ(tile.chunk.col, next++);
    EXPECT_EQ(tile.chunk.row, std::min(own + 10, 19));
    return absl::OkStatus();
  };
  EXPECT_EQ(ReadTilesInOrder(tiles, {read, read, read}, true, take).message(), "tile 400");
  EXPECT_EQ(next, 400);
  EXPECT_EQ(getpriority(PRIO_PROCESS, 0), own);
}

}  // namespace
}  // namespace groundlock::test
