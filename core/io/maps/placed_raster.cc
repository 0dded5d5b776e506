#include "groundlock/core/io/maps/placed_raster.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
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
  const Point origin = options.origin.value_or(Point());
  return CheckFinite("--map-origin", origin.x + origin.y);
}

absl::Status ReadFormatVersion(PlacedRaster& raster) {
  const char* tag = raster.dataset->GetMetadataItem(kMapFormatTag);
  if (tag == nullptr) return absl::OkStatus();
  if (absl::SimpleAtoi(tag, &raster.format_version) && raster.format_version >= 1 &&
      raster.format_version <= kMapFormatVersion) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(absl::StrCat("has map format version ", tag,
                                                    ", and this groundlock reads up to version ",
                                                    kMapFormatVersion, "; upgrade groundlock"));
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

absl::StatusOr<std::optional<Affine>> StoredAffine(GDALDataset& dataset, const std::string& path) {
  std::array<double, 6> stored{};
  const bool found = dataset.GetGeoTransform(stored.data()) == CE_None &&
                     stored != std::array<double, 6>{0, 1, 0, 0, 0, 1};
  const std::optional<std::string> world = FindWorldFile(path);
  // What GDAL took from the world file is read again, strictly.
  if (std::array<double, 6> loose{};
      world && (!found || (GDALLoadWorldFile(world->c_str(), loose.data()) && loose == stored))) {
    return ReadWorldFile(*world);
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

absl::StatusOr<PlacedRaster> Open(const std::string& image, const std::optional<RosMap>& ros,
                                  const MapReadOptions& options) {
  absl::StatusOr<GDALDatasetUniquePtr> dataset = OpenRaster(image);
  if (!dataset.ok()) return ros ? InFile(image, dataset.status()) : dataset.status();
  PlacedRaster raster = {
      .dataset = *std::move(dataset), .ros = ros.has_value(), .negate = ros && ros->negate};

  const GdalScope gdal;
  const absl::StatusOr<std::optional<Affine>> stored =
      ros ? AffineOf(*ros, raster.rows()) : StoredAffine(*raster.dataset, image);
  GROUNDLOCK_RETURN_IF_ERROR(ReadFormatVersion(raster));
  const absl::StatusOr<Crs> crs = FindCrs(raster, image, options);
  if (!stored.ok()) return stored.status();
  if (!crs.ok()) return crs.status();
  raster.crs = *crs;
  GROUNDLOCK_RETURN_IF_ERROR(SetAffine(*stored, options, raster));
  GROUNDLOCK_RETURN_IF_ERROR(Locate(!options.crs.empty() || raster.format_version > 0, raster));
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
