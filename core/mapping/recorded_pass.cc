#include "groundlock/core/mapping/recorded_pass.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

std::string RecordedPass::Where(const Frame& row) const {
  return absl::StrFormat("%s: line %d", name, row.line);
}

absl::StatusOr<WrittenPoses> PosesOnMap(const RecordedPass& pass, const std::vector<size_t>& placed,
                                        std::string& crs) {
  WrittenPoses poses;
  std::optional<Georeference> earth;
  std::vector<double> roundings;
  for (const size_t row : placed) {
    const StatedPose& stated = pass.stated[row];
    const std::string where = pass.Where(pass.rows[row]);
    const bool in_degrees = !stated.position;
    const bool by_compass = stated.heading_deg && !stated.yaw_deg;
    const Point at = stated.position.value_or(stated.lon_lat.value_or(Point()));
    if (in_degrees && crs.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(InFile(where, CheckRange("lon", at.x, -180, 360)));
      GROUNDLOCK_RETURN_IF_ERROR(InFile(where, CheckRange("lat", at.y, -90, 90)));
      crs = Crs::UtmZoneOf({at.x, at.y}).definition();
    }
    if (!earth && (in_degrees || (by_compass && !crs.empty() && crs != "local"))) {
      absl::StatusOr<Georeference> created = Georeference::Create(crs);
      if (!created.ok()) return InFile(where, created.status());
      earth = *std::move(created);
    }
    // The yaw on the map that points to true north.
    absl::StatusOr<Pose> north = Pose{at.x, at.y, Radians(90)};
    if (earth && in_degrees) {
      north = earth->ToMap({at.y, at.x, 0});
    } else if (earth && by_compass) {
      const absl::StatusOr<GeoPose> place = earth->ToEarth(*north);
      if (!place.ok()) return InFile(where, place.status());
      north->yaw += Radians(place->heading_deg);
    }
    if (!north.ok()) return InFile(where, north.status());
    GROUNDLOCK_RETURN_IF_ERROR(InFile(where, Validate(*north)));
    poses.positions.push_back({north->x, north->y});
    poses.yaws_deg.push_back(stated.yaw_deg);
    if (by_compass) {
      poses.north_deg = Degrees(WrapAngle(north->yaw));
      poses.yaws_deg.back() = *poses.north_deg - *stated.heading_deg;
    }
    const Point metres = in_degrees ? MetresPerDegree(at.y) : Point{1, 1};
    roundings.push_back(std::max(metres.x * stated.rounding.x, metres.y * stated.rounding.y));
  }
  poses.rounding_m = QuantileOf(roundings, 0.5);
  return poses;
}

}  // namespace groundlock
