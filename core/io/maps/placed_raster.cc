#include "groundlock/core/io/maps/placed_raster.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/maps/placement_tags.h"
#include "groundlock/core/io/maps/sidecars.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// No survey is this fine. Such cells are degrees that pass for metres.
constexpr double kMinCellSide = 2e-4;

absl::Status Validate(const MapReadOptions& options) {
  if (options.resolution) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("--map-resolution", *options.resolution));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckPlacement(options.placement.value_or(PlacementError())));
  const Point origin = options.origin.value_or(Point());
  return CheckFinite("--map-origin", origin.x + origin.y);
}

// False for what another tool has made of one of our maps, keeping its tags.
bool IsAsWritten(GDALDataset& dataset) {
  std::array<double, 6> g{};
  GDALRasterBand& band = *dataset.GetRasterBand(1);
  if (dataset.GetGeoTransform(g.data()) != CE_None || g[2] != 0 || g[4] != 0 || g[1] != -g[5] ||
      band.GetRasterDataType() != GDT_Byte || band.GetMaskFlags() != GMF_NODATA ||
      band.GetNoDataValue() != kNoData) {
    return false;
  }
  if (const char* tag = dataset.GetMetadataItem(kMapGridTag)) {
    return tag == absl::StrFormat("%.17g %.17g %.17g %d %d", g[0], g[3], g[1], band.GetXSize(),
                                  band.GetYSize());
  }
  // Early maps lack that tag, and show only by their layout whether they were written again.
  const OGRSpatialReference* crs = dataset.GetSpatialRef();
  if (crs == nullptr) return true;
  int block_cols = 0, block_rows = 0;
  band.GetBlockSize(&block_cols, &block_rows);
  const char* predictor = dataset.GetMetadataItem("PREDICTOR", "IMAGE_STRUCTURE");
  const Point middle = Affine::FromGdal(g).At(band.GetXSize() / 2.0, band.GetYSize() / 2.0);
  return block_cols == kMapTileSide && block_rows == kMapTileSide && predictor != nullptr &&
         Crs::From(*crs).CheckGroundMetres(middle).ok();
}

absl::Status ReadFormatVersion(PlacedRaster& raster) {
  const char* tag = raster.dataset->GetMetadataItem(kMapFormatTag);
  if (tag == nullptr) return absl::OkStatus();
  if (int version = 0;
      absl::SimpleAtoi(tag, &version) && version >= 1 && version <= kMapFormatVersion) {
    raster.descends_from_ours = true;
    if (IsAsWritten(*raster.dataset)) {
      raster.format_version = version;
    } else {
      raster.notes.emplace_back("was a groundlock map until another tool rewrote it");
    }
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat("has map format version ", tag,
                                                    ", and this groundlock reads up to version ",
                                                    kMapFormatVersion, kUpgradeRequest));
}

Affine FromBottomLeft(const Point& origin, const Steps& cell, int rows) {
  return {Affine{origin, cell}.At(0, -rows), cell};
}

Affine AffineOf(const RosMap& map, int rows) {
  const Pose turn = {0, 0, map.origin.yaw};
  const Steps cell = {Transform(turn, {map.resolution_m, 0}),
                      Transform(turn, {0, -map.resolution_m})};
  return FromBottomLeft({map.origin.x, map.origin.y}, cell, rows);
}

absl::StatusOr<std::optional<Affine>> StoredAffine(GDALDataset& dataset, const std::string& path,
                                                   Rounding& rounding) {
  std::array<double, 6> stored{};
  const bool found = dataset.GetGeoTransform(stored.data()) == CE_None &&
                     stored != std::array<double, 6>{0, 1, 0, 0, 0, 1};
  const std::optional<std::string> world = FindWorldFile(path);
  // What GDAL took from the world file is read again, strictly.
  if (std::array<double, 6> loose{};
      world && (!found || (GDALLoadWorldFile(world->c_str(), loose.data()) && loose == stored))) {
    const absl::StatusOr<WorldFile> file =
        ReadWorldFile(*world, std::max(dataset.GetRasterXSize(), dataset.GetRasterYSize()));
    if (!file.ok()) return file.status();
    rounding = file->rounding;
    return file->affine;
  }
  return found ? std::optional(Affine::FromGdal(stored)) : std::nullopt;
}

absl::Status SetAffine(std::optional<Affine> stored, const MapReadOptions& options,
                       PlacedRaster& raster) {
  if (!stored && !options.resolution) {
    return absl::FailedPreconditionError(
        raster.dataset->GetGCPCount() > 0
            ? "has no georeferencing but control points; rectify it with gdalwarp"
            : "has no georeferencing; put a world file beside it, or give --map-resolution (the "
              "side of a cell), --map-origin and, if it has one, --map-crs");
  }
  const Affine affine = stored.value_or(FromBottomLeft({}, {{1, 0}, {0, -1}}, raster.rows()));
  Steps cell = affine.cell;
  if (options.resolution) {
    for (Point* step : {&cell.x, &cell.y}) {
      const double scale = *options.resolution / std::hypot(step->x, step->y);
      *step = {step->x * scale, step->y * scale};
    }
  }
  raster.affine = affine;
  if (options.resolution || options.origin) {
    const Point origin = options.origin.value_or(affine.At(0, raster.rows()));
    raster.affine = FromBottomLeft(origin, cell, raster.rows());
  }
  const Point middle = raster.Middle();
  if (std::isnormal(cell.Determinant()) && std::abs(middle.x) + std::abs(middle.y) < 1e9) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      "has georeferencing that cannot be true: its cells have no area or no place; correct it "
      "with gdal_edit.py");
}

absl::StatusOr<Crs> FindCrs(const PlacedRaster& raster, const std::string& image,
                            const MapReadOptions& options) {
  if (!options.crs.empty()) return Crs::Parse(options.crs);
  const OGRSpatialReference* stored = raster.dataset->GetSpatialRef();
  if (stored != nullptr) return Crs::From(*stored);
  // Our own maps say all in the file. A .prj beside one belongs to its source, or to a shapefile.
  return raster.format_version > 0 ? Crs::Parse("local") : ReadProjectionFile(image);
}

bool FitsOnGlobe(const PlacedRaster& raster) {
  for (const int col : {0, raster.cols()}) {
    for (const int row : {0, raster.rows()}) {
      const Point corner = raster.affine.At(col, row);
      const double unit = raster.crs.unit();
      if (std::abs(corner.x) * unit > 360.001 || std::abs(corner.y) * unit > 90.001) return false;
    }
  }
  return true;
}

// `vouched` is for a CRS that the user named, who may stretch it past its region.
absl::Status Locate(bool vouched, PlacedRaster& raster) {
  const Crs& crs = raster.crs;
  const Point first = raster.affine.corner;
  const Point last = raster.affine.At(raster.cols(), raster.rows());
  const auto untrue = [&](const std::string& why) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "its CRS cannot be true: it is said to be in %s, but it runs from (%.8g, %.8g) to (%.8g, "
        "%.8g), %s; give the right one with --map-crs ('local' for plain metres, EPSG:4326 for "
        "degrees)",
        crs.name(), first.x, first.y, last.x, last.y, why));
  };
  raster.centre.ground = {{crs.unit(), 0}, {0, crs.unit()}};
  if (!crs.is_local()) {
    const std::optional<Place> centre = crs.Locate(raster.Middle());
    if (!centre || (crs.is_geographic() && !FitsOnGlobe(raster))) {
      return untrue("which is not on the Earth");
    }
    if (!vouched && !crs.IsMeantFor(*centre)) return untrue("far from where that CRS is used");
    raster.centre = *centre;
  }
  const double side = std::sqrt(std::abs(raster.GroundCell().Determinant()));
  if (side >= kMinCellSide) return absl::OkStatus();
  return untrue(absl::StrFormat("which makes a cell %.2g mm wide", side * 1000));
}

void WarnOfRounding(const Rounding& rounding, PlacedRaster& raster) {
  const double side = std::sqrt(std::abs(raster.affine.cell.Determinant()));
  if (rounding.error <= side) return;
  raster.notes.push_back(absl::StrFormat(
      "warning: the number %s in its %s looks rounded to too few digits, so the map and every fix "
      "may be up to %.2g m off; write it with all its digits, or give --map-origin",
      rounding.number, raster.ros ? "YAML" : "world file",
      rounding.error * std::hypot(raster.centre.ground.y.x, raster.centre.ground.y.y)));
}

absl::StatusOr<PlacedRaster> Open(const std::string& image, const std::optional<RosMap>& ros,
                                  const MapReadOptions& options) {
  absl::StatusOr<GDALDatasetUniquePtr> dataset = OpenRaster(image);
  if (!dataset.ok()) return ros ? InFile(image, dataset.status()) : dataset.status();
  PlacedRaster raster = {.dataset = *std::move(dataset),
                         .ros = ros.has_value(),
                         .negate = ros && ros->negate,
                         .band = options.band};
  if (const int bands = raster.dataset->GetRasterCount();
      options.band && (*options.band < 1 || *options.band > bands)) {
    return InvalidField("--map-band", *options.band,
                        absl::StrCat("from 1 to ", bands, ", the file's number of bands"));
  }
  Rounding rounding = ros ? ros->rounding : Rounding();

  const GdalScope gdal;
  const absl::StatusOr<std::optional<Affine>> stored =
      ros ? AffineOf(*ros, raster.rows()) : StoredAffine(*raster.dataset, image, rounding);
  GROUNDLOCK_RETURN_IF_ERROR(ReadFormatVersion(raster));
  const absl::StatusOr<Crs> crs = FindCrs(raster, image, options);
  if (!stored.ok()) return stored.status();
  if (!crs.ok()) return crs.status();
  raster.crs = *crs;
  GROUNDLOCK_RETURN_IF_ERROR(SetAffine(*stored, options, raster));
  GROUNDLOCK_RETURN_IF_ERROR(Locate(!options.crs.empty() || raster.format_version > 0, raster));
  if (!options.origin) WarnOfRounding(rounding, raster);
  return raster;
}

}  // namespace

absl::StatusOr<PlacedRaster> OpenPlacedRaster(const std::string& path,
                                              const MapReadOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(Validate(options));
  std::optional<RosMap> ros;
  if (IsRosMap(path)) {
    absl::StatusOr<RosMap> read = ReadRosMap(path);
    if (!read.ok()) return read.status();
    ros = *std::move(read);
  }
  absl::StatusOr<PlacedRaster> raster = Open(ros ? ros->image : path, ros, options);
  if (!raster.ok()) return InFile(path, raster.status());
  return raster;
}

}  // namespace groundlock
