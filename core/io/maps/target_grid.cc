#include "groundlock/core/io/maps/target_grid.h"

#include <ogr_spatialref.h>

#include <algorithm>
#include <memory>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMaxDrift = 0.01;  // cells by which a copy may misplace the far corner
constexpr double kMaxZoom = 32;     // between the file's cells and the grid's, either way
constexpr double kMaxSide = 1e8;    // cells
constexpr int kOutlineSteps = 16;

double Length(const Point& step) { return std::hypot(step.x, step.y); }

double TwoDigits(double value) {
  const double scale = std::pow(10, 1 - std::floor(std::log10(value)));
  return std::round(value * scale) / scale;
}

absl::Status ChooseCrs(const PlacedRaster& raster, const std::string& wanted, TargetGrid& grid) {
  const Crs& own = raster.crs;
  if (!wanted.empty()) {
    const absl::StatusOr<Crs> crs = Crs::Parse(wanted);
    if (!crs.ok()) return crs.status();
    if (crs->is_local() != own.is_local()) {
      return absl::FailedPreconditionError(
          absl::StrCat("is in ", own.name(), ", which cannot be converted to ", crs->name(),
                       "; to say what it is in, give --map-crs"));
    }
    grid.crs = *crs;
    grid.reprojected = crs->definition() != own.definition();
  } else {
    const Point middle = {raster.Middle().x * own.unit(), raster.Middle().y * own.unit()};
    grid.reprojected = own.is_geographic() || !own.InMetres().CheckGroundMetres(middle).ok();
    grid.crs = grid.reprojected ? Crs::UtmZoneOf(raster.centre) : own.InMetres();
  }
  if (grid.reprojected) {
    grid.notes.push_back(absl::StrCat("reprojected from ", own.name(), " to ", grid.crs.name()));
  } else if (own.unit() != grid.crs.unit()) {
    grid.notes.push_back(absl::StrFormat(
        "converted from units of %.7g m (%s) to metres: multiply its coordinates by that",
        own.unit(), std::abs(own.unit() - 0.3048) < 1e-4 ? "feet" : "its CRS's"));
  }
  return absl::OkStatus();
}

struct Bounds {
  Point least;
  Point most;
};

absl::StatusOr<Bounds> FindBounds(const PlacedRaster& raster, const TargetGrid& grid) {
  const double scale = grid.reprojected ? 1 : raster.crs.unit() / grid.crs.unit();
  std::vector<double> x, y;
  for (int i = 0; i <= kOutlineSteps; ++i) {
    for (int j = 0; j <= kOutlineSteps; ++j) {
      const Point at = raster.affine.At(1.0 * raster.cols() * i / kOutlineSteps,
                                        1.0 * raster.rows() * j / kOutlineSteps);
      x.push_back(at.x * scale);
      y.push_back(at.y * scale);
    }
  }
  if (grid.reprojected) {
    const GdalScope gdal;
    const OGRSpatialReference from = raster.crs.Reference();
    const OGRSpatialReference to = grid.crs.Reference();
    const std::unique_ptr<OGRCoordinateTransformation> transform(
        OGRCreateCoordinateTransformation(&from, &to));
    if (!transform || !transform->Transform(static_cast<int>(x.size()), x.data(), y.data()) ||
        !std::isfinite(std::ranges::max(x))) {
      return absl::FailedPreconditionError("does not fit in " + grid.crs.name());
    }
  }
  return Bounds{{std::ranges::min(x), std::ranges::min(y)},
                {std::ranges::max(x), std::ranges::max(y)}};
}

// How far, in cells, the raster's far corner is from where a north-up grid would have it.
double Drift(const PlacedRaster& raster, double side) {
  const Steps& cell = raster.affine.cell;
  return (Length({cell.x.x - side, cell.x.y}) * raster.cols() +
          Length({cell.y.x, cell.y.y + side}) * raster.rows()) /
         side;
}

// The side that keeps the number of cells.
double NaturalSide(const PlacedRaster& raster, const TargetGrid& grid) {
  const Steps& cell = raster.affine.cell;
  const bool square = std::abs(Length(cell.x) / Length(cell.y) - 1) < 1e-6;
  if (!grid.reprojected && square) return Length(cell.x) * raster.crs.unit();
  return TwoDigits(std::sqrt(std::abs(raster.GroundCell().Determinant())));
}

absl::Status Cover(const Bounds& bounds, double side, TargetGrid& grid) {
  const double cols = std::ceil((bounds.most.x - bounds.least.x) / side - kMaxDrift);
  const double rows = std::ceil((bounds.most.y - bounds.least.y) / side - kMaxDrift);
  if (!(std::max(cols, rows) <= kMaxSide)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "would be %.0f x %.0f cells of %g m, which is too large; split it", cols, rows, side));
  }
  grid.frame = {bounds.least.x,
                bounds.most.y,
                side,
                std::max<int64_t>(1, std::llround(cols)),
                std::max<int64_t>(1, std::llround(rows)),
                grid.crs.definition()};
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<TargetGrid> ChooseGrid(const PlacedRaster& raster, const MapTarget& target) {
  TargetGrid grid;
  GROUNDLOCK_RETURN_IF_ERROR(ChooseCrs(raster, target.crs, grid));
  const absl::StatusOr<Bounds> bounds = FindBounds(raster, grid);
  if (!bounds.ok()) return bounds.status();
  GROUNDLOCK_RETURN_IF_ERROR(grid.crs.CheckGroundMetres(
      {(bounds->least.x + bounds->most.x) / 2, (bounds->least.y + bounds->most.y) / 2}));

  const double natural = NaturalSide(raster, grid);
  const double side = target.resolution_m.value_or(natural);
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("--resolution", side, natural / kMaxZoom, natural * kMaxZoom));
  GROUNDLOCK_RETURN_IF_ERROR(Cover(*bounds, side, grid));

  grid.resampled = grid.reprojected || Drift(raster, side / raster.crs.unit()) > kMaxDrift;
  if (grid.resampled) {
    const Steps cell = raster.GroundCell();
    grid.notes.push_back(
        absl::StrFormat("resampled from cells of %.4g x %.4g m to a north-up grid of %.4g m",
                        Length(cell.x), Length(cell.y), side));
  } else {
    grid.frame.cols = raster.cols();
    grid.frame.rows = raster.rows();
  }
  return grid;
}

}  // namespace groundlock
