// Coordinate reference systems. An empty one stands for a local frame in metres. In all of them x
// is the easting or the longitude, whatever order their authority prescribes.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/pose.h"

class OGRSpatialReference;

namespace groundlock {

// A linear map of the plane, as the images of the two unit steps.
struct Steps {
  Point x;
  Point y;

  double Determinant() const { return x.x * y.y - x.y * y.x; }
  Point Apply(const Point& step) const {
    return {x.x * step.x + y.x * step.y, x.y * step.x + y.y * step.y};
  }
};

// Metres east and north for one degree of longitude and of latitude, on WGS 84.
Point MetresPerDegree(double latitude_deg);

// A place in a CRS, seen from the ground.
struct Place {
  double longitude_deg = 0;
  double latitude_deg = 0;
  Steps ground;  // metres east and north for one unit along each of the CRS's axes
};

// A plain value, with no GDAL object inside, so threads may share it.
class Crs {
 public:
  Crs() = default;
  // "EPSG:32632", WKT or a PROJ string; "local" or nothing for a local frame.
  static absl::StatusOr<Crs> Parse(const std::string& text);
  static Crs From(const OGRSpatialReference& reference);
  static Crs UtmZoneOf(const Place& place);

  bool is_local() const { return definition_.empty(); }
  bool is_geographic() const { return geographic_; }
  // "EPSG:32632" where the CRS has such a code, else WKT. Empty for a local frame.
  const std::string& definition() const { return definition_; }
  const std::string& name() const { return name_; }
  // Metres in one unit; degrees for a geographic CRS.
  double unit() const { return unit_; }

  OGRSpatialReference Reference() const;
  // The same projection, counted in metres.
  Crs InMetres() const;

  // Nothing where `point` is no place on the Earth.
  std::optional<Place> Locate(const Point& point) const;
  // False when `place` is far from the region that the CRS is made for.
  bool IsMeantFor(const Place& place) const;
  // An error unless x and y around `point` are right-handed ground metres, as poses need.
  absl::Status CheckGroundMetres(const Point& point) const;

 private:
  std::string definition_;
  std::string name_ = "a local frame";
  bool geographic_ = false;
  double unit_ = 1;
};

// Metres in the unit of the heights of a compound or vertical CRS. Nothing for any other text.
std::optional<double> HeightUnitOf(const std::string& crs);

}  // namespace groundlock
