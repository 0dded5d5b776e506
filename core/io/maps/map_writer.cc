#include "groundlock/core/io/maps/map_writer.h"

#include <ogr_spatialref.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/maps/affine.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/placement_tags.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A TIFF indexes every tile of its bounding box, written or not, at 16 bytes each.
constexpr double kMaxTiles = 1 << 26;

// QGIS paints any two bands as red and green unless a style beside the file says otherwise.
constexpr char kQgisStyle[] = R"(<!DOCTYPE qgis>
<qgis version="3.22">
  <pipe>
    <rasterrenderer type="singlebandgray" grayBand="1" gradient="BlackToWhite" opacity="1"/>
  </pipe>
</qgis>
)";

absl::StatusOr<Crs> CheckFrame(const MapFrame& frame) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("resolution_m", frame.resolution_m));
  const auto tiles = [](int64_t cells) {
    return std::ceil(static_cast<double>(cells) / kMapTileSide);
  };
  if (std::min(frame.cols, frame.rows) < 1 || std::max(frame.cols, frame.rows) > INT_MAX / 2 ||
      tiles(frame.cols) * tiles(frame.rows) > kMaxTiles) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "one file cannot span %.1f x %.1f km in cells of %g m; look for a stray pose, or split the "
        "map into regions",
        (frame.east() - frame.west) / 1000, (frame.north - frame.south()) / 1000,
        frame.resolution_m));
  }
  absl::StatusOr<Crs> crs = Crs::Parse(frame.crs);
  if (!crs.ok()) return crs;
  GROUNDLOCK_RETURN_IF_ERROR(
      crs->CheckGroundMetres({(frame.west + frame.east()) / 2, (frame.north + frame.south()) / 2}));
  return crs;
}

void Describe(const MapFrame& frame, const Crs& crs, const MapExtras& extras,
              GDALDataset& dataset) {
  dataset.SetGeoTransform(Affine::Of(frame).ToGdal().data());
  if (!crs.is_local()) {
    const OGRSpatialReference reference = crs.Reference();
    dataset.SetSpatialRef(&reference);
  }
  const int version = extras.has_history || IsStated(extras.placement) ? kMapFormatVersion : 1;
  dataset.SetMetadataItem(kMapFormatTag, absl::StrCat(version).c_str());
  WritePlacement(extras.placement, dataset);
  WriteDrives(extras.drives, dataset);
  dataset.SetMetadataItem(kMapGridTag,
                          absl::StrFormat("%.17g %.17g %.17g %d %d", frame.west, frame.north,
                                          frame.resolution_m, frame.cols, frame.rows)
                              .c_str());
  for (GDALRasterBand* band : dataset.GetBands()) {
    band->SetNoDataValue(kNoData);
    band->SetDescription(kBandNames[band->GetBand() - 1]);
    if (band->GetBand() == 2) band->SetScale(kDeviationStep);
  }
}

// GDAL would apply the statistics, overviews and mask of the file that was replaced to the new one.
void RenewSidecars(const std::string& path, bool has_deviation) {
  std::error_code ignored;
  for (const char* suffix : {".aux.xml", ".ovr", ".msk"}) {
    for (const std::string& name : {path, FollowLinks(path)}) {
      std::filesystem::remove(name + suffix, ignored);
    }
  }
  const std::filesystem::path style = std::filesystem::path(path).replace_extension(".qml");
  if (has_deviation && !std::filesystem::exists(style, ignored)) {
    WriteBytes(style, kQgisStyle).IgnoreError();  // the map is whole without it
  }
}

}  // namespace

struct MapWriter::File {
  ~File() {
    const GdalScope gdal;
    dataset.reset();
  }

  std::string path;
  bool has_crs = false;
  AtomicFile atomic;
  GDALDatasetUniquePtr dataset;
  absl::Status status;  // the first failure, after which the file must not be kept
};

MapWriter::MapWriter(std::unique_ptr<File> file) : file_(std::move(file)) {}
MapWriter::MapWriter(MapWriter&&) noexcept = default;
MapWriter::~MapWriter() = default;

absl::StatusOr<MapWriter> MapWriter::Create(const std::string& path, const MapFrame& frame,
                                            bool has_deviation, const MapExtras& extras) {
  const absl::StatusOr<Crs> crs = CheckFrame(frame);
  if (!crs.ok()) return InFile(path, crs.status());
  GROUNDLOCK_RETURN_IF_ERROR(CheckPlacement(extras.placement.elsewhere));
  auto file = std::make_unique<File>();
  file->path = path;
  file->has_crs = !crs->is_local();
  GROUNDLOCK_RETURN_IF_ERROR(file->atomic.Open(path));

  const GdalScope gdal;
  // Road texture is mostly noise, so higher levels of Deflate only take longer.
  CPLStringList options(CSLTokenizeString(
      absl::StrFormat("TILED=YES BLOCKXSIZE=%1$d BLOCKYSIZE=%1$d COMPRESS=DEFLATE PREDICTOR=2 "
                      "ZLEVEL=1 SPARSE_OK=TRUE BIGTIFF=IF_SAFER PHOTOMETRIC=MINISBLACK",
                      kMapTileSide)
          .c_str()));
  // A server then decodes only the two bands that it needs.
  if (extras.has_history) options.SetNameValue("INTERLEAVE", "BAND");
  const int bands = 1 + (has_deviation ? 1 : 0) + (extras.has_history ? 2 : 0);
  file->dataset.reset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      file->atomic.draft().c_str(), static_cast<int>(frame.cols), static_cast<int>(frame.rows),
      bands, GDT_Byte, options.List()));
  if (file->dataset) Describe(frame, *crs, extras, *file->dataset);
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(file->dataset != nullptr, path + ": cannot be written"));
  return MapWriter(std::move(file));
}

absl::Status MapWriter::Write(const MapChunk& chunk) {
  GDALDataset& dataset = *file_->dataset;
  const GdalScope gdal;
  bool written = chunk.col >= 0 && chunk.col + chunk.cols <= dataset.GetRasterXSize() &&
                 chunk.row >= 0 && chunk.row + chunk.rows <= dataset.GetRasterYSize();
  const std::array layers = {&chunk.intensity, &chunk.deviation, &chunk.votes, &chunk.rival};
  for (GDALRasterBand* band : dataset.GetBands()) {
    const std::vector<uint8_t>& cells = *layers[band->GetBand() - 1];
    written = written && std::ssize(cells) == int64_t{chunk.cols} * chunk.rows &&
              band->RasterIO(GF_Write, static_cast<int>(chunk.col), static_cast<int>(chunk.row),
                             chunk.cols, chunk.rows, const_cast<uint8_t*>(cells.data()), chunk.cols,
                             chunk.rows, GDT_Byte, 0, 0, nullptr) == CE_None;
  }
  // Left in the shared cache, a tile might be written, and fail, on another thread.
  for (GDALRasterBand* band : dataset.GetBands()) written &= band->FlushCache(false) == CE_None;
  file_->status.Update(gdal.Check(
      written, absl::StrFormat("%s: the %d x %d cells at column %d, row %d cannot be written",
                               file_->path, chunk.cols, chunk.rows, chunk.col, chunk.row)));
  return file_->status;
}

absl::Status MapWriter::Finish() && {
  const std::unique_ptr<File> file = std::move(file_);
  GROUNDLOCK_RETURN_IF_ERROR(file->status);
  const bool has_deviation = file->dataset->GetRasterCount() >= 2;
  const GdalScope gdal;
  file->dataset.reset();
  const absl::StatusOr<GDALDatasetUniquePtr> reopened = OpenRaster(file->atomic.draft());
  GROUNDLOCK_RETURN_IF_ERROR(gdal.Check(reopened.ok(), file->path + ": cannot be written"));
  if (file->has_crs && (*reopened)->GetSpatialRef() == nullptr) {
    return absl::InvalidArgumentError(file->path +
                                      ": a GeoTIFF cannot hold this CRS; choose a UTM zone");
  }
  GROUNDLOCK_RETURN_IF_ERROR(file->atomic.Commit());
  RenewSidecars(file->path, has_deviation);
  return absl::OkStatus();
}

absl::Status CopyMap(const std::string& from, const std::string& path) {
  AtomicFile file;
  GROUNDLOCK_RETURN_IF_ERROR(file.Open(path));
  std::ofstream out(file.draft(), std::ios::binary);
  out << std::ifstream(from, std::ios::binary).rdbuf();
  out.close();
  std::error_code ignored;
  if (!out || std::filesystem::file_size(file.draft(), ignored) !=
                  std::filesystem::file_size(from, ignored)) {
    return absl::DataLossError(path + ": cannot be written; is the disk full?");
  }
  GROUNDLOCK_RETURN_IF_ERROR(file.Commit());
  RenewSidecars(path, /*has_deviation=*/true);
  return absl::OkStatus();
}

absl::Status SaveMap(const GroundMap& map, const std::string& path) {
  const MapFrame& frame = map.frame();
  absl::StatusOr<MapWriter> writer =
      MapWriter::Create(path, frame, map.has_deviation(), {map.placement()});
  if (!writer.ok()) return writer.status();
  static_assert(kMapTileSide % GroundMap::kBlockSide == 0);
  const auto tile_start = [&](double metres) {
    return static_cast<int64_t>(metres / frame.resolution_m) / kMapTileSide * kMapTileSide;
  };
  std::set<std::pair<int64_t, int64_t>> tiles;
  for (const Point& centre : map.block_centres()) {
    tiles.emplace(tile_start(frame.north - centre.y), tile_start(centre.x - frame.west));
  }
  const auto side = [](int64_t left) {
    return static_cast<int>(std::min<int64_t>(left, kMapTileSide));
  };
  for (const auto& [row, col] : tiles) {
    GROUNDLOCK_RETURN_IF_ERROR(
        writer->Write(map.Read(col, row, side(frame.cols - col), side(frame.rows - row))));
  }
  return std::move(*writer).Finish();
}

}  // namespace groundlock
