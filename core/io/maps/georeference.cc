#include "groundlock/core/io/maps/georeference.h"

#include <ogr_spatialref.h>

#include <array>
#include <mutex>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

// A heading is converted as the direction to a second point, one metre ahead. That takes in the
// grid convergence of any projection, and the turn of a datum shift too.
struct Georeference::Transforms {
  using Segment = std::array<Point, 2>;

  bool Apply(OGRCoordinateTransformation& transform, Segment& segment) {
    std::array x = {segment[0].x, segment[1].x};
    std::array y = {segment[0].y, segment[1].y};
    const GdalScope gdal;
    const std::lock_guard lock(mutex);
    const bool done = transform.Transform(2, x.data(), y.data()) != 0;
    segment = {{{x[0], y[0]}, {x[1], y[1]}}};
    return done && std::isfinite(x[0] + x[1] + y[0] + y[1]);
  }

  std::mutex mutex;  // a transformation keeps state from one call to the next
  std::unique_ptr<OGRCoordinateTransformation> to_map;
  std::unique_ptr<OGRCoordinateTransformation> to_earth;
};

absl::StatusOr<Georeference> Georeference::Create(const std::string& crs) {
  const absl::StatusOr<Crs> parsed = Crs::Parse(crs);
  if (!parsed.ok()) return parsed.status();
  if (parsed->is_local()) {
    return absl::FailedPreconditionError(
        "the map is in a local frame, which has no latitude and longitude; give it a CRS");
  }
  const GdalScope gdal;
  const OGRSpatialReference map = parsed->Reference();
  const OGRSpatialReference earth = Crs::Parse("EPSG:4326").value_or(Crs()).Reference();
  auto transforms = std::make_shared<Transforms>();
  transforms->to_map.reset(OGRCreateCoordinateTransformation(&earth, &map));
  transforms->to_earth.reset(OGRCreateCoordinateTransformation(&map, &earth));
  if (!transforms->to_map || !transforms->to_earth) {
    return absl::FailedPreconditionError(parsed->name() + " cannot be converted to WGS 84");
  }
  return Georeference(std::move(transforms));
}

absl::StatusOr<Pose> Georeference::ToMap(const GeoPose& pose) const {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("latitude_deg", pose.latitude_deg, -90, 90));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("longitude_deg", pose.longitude_deg, -180, 360));
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite("heading_deg", pose.heading_deg));
  const Point metres = MetresPerDegree(pose.latitude_deg);
  const double heading = Radians(std::remainder(pose.heading_deg, 360));
  Transforms::Segment segment = {{{pose.longitude_deg, pose.latitude_deg},
                                  {pose.longitude_deg + std::sin(heading) / metres.x,
                                   pose.latitude_deg + std::cos(heading) / metres.y}}};
  if (!transforms_->Apply(*transforms_->to_map, segment)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "latitude_deg is %g and longitude_deg is %g; they must lie within reach of the map's CRS",
        pose.latitude_deg, pose.longitude_deg));
  }
  const auto& [at, ahead] = segment;
  return Pose{at.x, at.y, std::atan2(ahead.y - at.y, ahead.x - at.x)};
}

absl::StatusOr<GeoPose> Georeference::ToEarth(const Pose& pose) const {
  Transforms::Segment segment = {{{pose.x, pose.y}, Transform(pose, {1, 0})}};
  if (!transforms_->Apply(*transforms_->to_earth, segment)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the pose is (%g, %g, %g); it must be a place on the Earth", pose.x, pose.y, pose.yaw));
  }
  const auto& [at, ahead] = segment;
  const Point metres = MetresPerDegree(at.y);
  const double heading =
      std::atan2(std::remainder(ahead.x - at.x, 360) * metres.x, (ahead.y - at.y) * metres.y);
  return GeoPose{at.y, at.x, std::fmod(Degrees(heading) + 360, 360)};
}

}  // namespace groundlock
