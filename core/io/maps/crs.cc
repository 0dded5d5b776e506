#include "groundlock/core/io/maps/crs.h"

#include <ogr_spatialref.h>

#include <algorithm>
#include <array>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/gdal_access.h"

namespace groundlock {
namespace {

// National grids stay within 0.3% of the ground, and Web Mercator is never within 0.6%.
constexpr double kMaxScaleError = 0.005;
// Countries stretch a grid over the neighbouring zones, but not further than this.
constexpr double kAreaMarginDeg = 12;

std::string Wkt(const OGRSpatialReference& reference) {
  char* text = nullptr;
  const char* options[] = {"FORMAT=WKT2_2018", nullptr};
  reference.exportToWkt(&text, options);
  std::string wkt = text != nullptr ? text : "";
  CPLFree(text);
  return wkt;
}

bool Import(const std::string& text, OGRSpatialReference& reference) {
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference.SetFromUserInput(text.c_str(),
                                    OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) ==
         OGRERR_NONE;
}

// Such as "EPSG:32632", also for a .prj or a PROJ string, which carry none. Empty when none fits.
std::string LikelyCode(const OGRSpatialReference& reference) {
  constexpr int kSameButForItsName = 70;  // PROJ's confidence, in percent
  std::unique_ptr<OGRSpatialReference> match;
  if (reference.GetAuthorityCode(nullptr) == nullptr) {
    match.reset(reference.FindBestMatch(kSameButForItsName));
  }
  const OGRSpatialReference& named = match ? *match : reference;
  const char* code = named.GetAuthorityCode(nullptr);
  return code != nullptr ? absl::StrCat(named.GetAuthorityName(nullptr), ":", code) : "";
}

}  // namespace

Point MetresPerDegree(double latitude_deg) {
  constexpr double kEquatorRadius = 6378137;
  constexpr double kEccentricitySquared = 6.69437999014e-3;
  const double sine = std::sin(Radians(latitude_deg));
  const double w = 1 - kEccentricitySquared * sine * sine;
  const double across = Radians(kEquatorRadius / std::sqrt(w));
  return {across * std::cos(Radians(latitude_deg)), across * (1 - kEccentricitySquared) / w};
}

absl::StatusOr<Crs> Crs::Parse(const std::string& text) {
  if (text.empty() || absl::EqualsIgnoreCase(text, "local")) return Crs();
  const GdalScope gdal;
  OGRSpatialReference reference;
  if (!Import(text, reference) || reference.IsGeocentric() ||
      (reference.IsVertical() && !reference.IsCompound())) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text.substr(0, 80), "' is not a known CRS for a map; give one such as EPSG:32632, ",
        "or 'local' for plain metres"));
  }
  return From(reference);
}

Crs Crs::From(const OGRSpatialReference& reference) {
  const GdalScope gdal;
  OGRSpatialReference plane = reference;
  if (plane.IsCompound()) plane.StripVertical();
  Crs crs;
  crs.geographic_ = plane.IsGeographic() != 0;
  crs.unit_ = crs.geographic_ ? Degrees(plane.GetAngularUnits()) : plane.GetLinearUnits();
  if (!crs.geographic_ && !plane.IsProjected()) return crs;

  crs.definition_ = Wkt(plane);
  crs.name_ = plane.GetName() != nullptr ? plane.GetName() : "unknown";
  if (crs.name_ == "unknown") crs.name_ = "a custom CRS";
  const std::string id = LikelyCode(plane);
  // A file may keep a code and change the unit or a parameter.
  const char* options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", nullptr};
  if (OGRSpatialReference coded;
      !id.empty() && Import(id, coded) && coded.IsSame(&plane, options)) {
    crs.definition_ = id;
    crs.name_ = absl::StrCat(coded.GetName(), " (", id, ")");
  }
  return crs;
}

Crs Crs::UtmZoneOf(const Place& place) {
  const int zone =
      std::min(60, 1 + static_cast<int>((std::remainder(place.longitude_deg, 360) + 180) / 6));
  return Parse(absl::StrCat("EPSG:", (place.latitude_deg >= 0 ? 32600 : 32700) + zone))
      .value_or(Crs());
}

OGRSpatialReference Crs::Reference() const {
  const GdalScope gdal;
  OGRSpatialReference reference;
  if (!is_local()) Import(definition_, reference);
  return reference;
}

Crs Crs::InMetres() const {
  if (is_local()) return {};
  if (unit_ == 1) return *this;
  const GdalScope gdal;
  OGRSpatialReference reference = Reference();
  const std::string name = absl::StrCat(reference.GetName(), " in metres");
  reference.SetLinearUnitsAndUpdateParameters(SRS_UL_METER, 1);
  reference.SetProjCS(name.starts_with("unknown") ? "unknown" : name.c_str());
  return From(reference);
}

std::optional<Place> Crs::Locate(const Point& point) const {
  if (is_local()) return std::nullopt;
  const GdalScope gdal;
  const OGRSpatialReference reference = Reference();
  OGRSpatialReference earth;
  Import("EPSG:4326", earth);
  const std::unique_ptr<OGRCoordinateTransformation> to_earth(
      OGRCreateCoordinateTransformation(&reference, &earth));
  const double step = geographic_ ? 1e-5 : 1;
  std::array x = {point.x, point.x + step, point.x};
  std::array y = {point.y, point.y, point.y + step};
  if (!to_earth || !to_earth->Transform(3, x.data(), y.data())) return std::nullopt;

  const Point metres = MetresPerDegree(y[0]);
  const auto ground = [&](int i) {
    return Point{std::remainder(x[i] - x[0], 360) * metres.x / step,
                 (y[i] - y[0]) * metres.y / step};
  };
  const Place place = {x[0], y[0], {ground(1), ground(2)}};
  const bool real = std::abs(y[0]) <= 90 && std::isnormal(place.ground.Determinant());
  return real ? std::optional(place) : std::nullopt;
}

bool Crs::IsMeantFor(const Place& place) const {
  const GdalScope gdal;
  double west = 0, south = 0, east = 0, north = 0;
  // GDAL gives -1000 for a bound that it does not know.
  if (!Reference().GetAreaOfUse(&west, &south, &east, &north, nullptr) || west < -180) return true;
  const double width = east >= west ? east - west : east - west + 360;
  const double off_centre = std::remainder(place.longitude_deg - (west + width / 2), 360);
  return std::abs(off_centre) <= width / 2 + kAreaMarginDeg &&
         place.latitude_deg >= south - kAreaMarginDeg &&
         place.latitude_deg <= north + kAreaMarginDeg;
}

absl::Status Crs::CheckGroundMetres(const Point& point) const {
  const auto unfit = [&](const std::string& why) {
    return absl::InvalidArgumentError(
        absl::StrCat(name_, " ", why, "; poses need ground metres, such as a UTM zone's"));
  };
  if (geographic_) return unfit("is in degrees");
  if (unit_ != 1) return unfit("is not in metres");
  if (is_local()) return absl::OkStatus();
  const std::optional<Place> place = Locate(point);
  if (!place) return unfit(absl::StrFormat("has no place (%.1f, %.1f)", point.x, point.y));
  const Steps& ground = place->ground;
  if (ground.Determinant() < 0) return unfit("has mirrored axes");
  // The diagonal catches a shear.
  for (const Point& step : {Point{1, 0}, Point{0, 1}, Point{M_SQRT1_2, M_SQRT1_2}}) {
    const Point covered = ground.Apply(step);
    const double metres = std::hypot(covered.x, covered.y);
    if (std::abs(metres - 1) > kMaxScaleError) {
      return unfit(absl::StrFormat("has metres that are %.3f m on the ground here", metres));
    }
  }
  return absl::OkStatus();
}

std::optional<double> HeightUnitOf(const std::string& crs) {
  const GdalScope gdal;
  OGRSpatialReference reference;
  if (crs.empty() || !Import(crs, reference) || !reference.IsVertical()) return std::nullopt;
  return reference.GetTargetLinearUnits("VERT_CS");
}

}  // namespace groundlock
