#include <tuple>

#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/options.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock::vehicle {
namespace {

absl::Status CheckPlace(const GeoPose& place) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("latitude_deg", place.latitude_deg, -90, 90));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("longitude_deg", place.longitude_deg, -180, 360));
  return CheckFinite("heading_deg", place.heading_deg);
}

absl::Status CheckPlace(const Point& point) { return Validate(Pose{point.x, point.y}); }

absl::Status CheckInput(const CameraFrame& frame) {
  if (!frame.views || frame.views->empty()) return InvalidField("views count", 0, "at least 1");
  return Validate(*frame.views);
}

absl::Status CheckInput(const OdometrySample& sample) {
  return Within("pose", Validate(sample.pose));
}

absl::Status CheckInput(const GnssSample& sample) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("fix.sigma_m", sample.fix.sigma_m, 1e-3, 1e3));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("antenna.x", sample.antenna.x, -100, 100));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("antenna.y", sample.antenna.y, -100, 100));
  return Within("fix.position", std::visit([](const auto& place) { return CheckPlace(place); },
                                           sample.fix.position));
}

absl::Status CheckInput(const InitialPose& start) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("window", Validate(start.window)));
  if (const auto* pose = std::get_if<Pose>(&start.prior)) return Within("prior", Validate(*pose));
  if (const auto* geo = std::get_if<GeoPose>(&start.prior))
    return Within("prior", CheckPlace(*geo));
  if (std::holds_alternative<sdk::WholeMap>(start.prior)) return absl::OkStatus();
  return absl::InvalidArgumentError("prior is left out; give a Pose, a GeoPose or WholeMap");
}

}  // namespace

absl::Status Validate(const Input& input) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("stamp", StampOf(input), 0, kMaxStamp));
  return std::visit([](const auto& given) { return CheckInput(given); }, input);
}

absl::Status Validate(const Options& options) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("search", Validate(options.search)));
  const OdometryModel& model = options.odometry;
  for (const auto& [field, value, least, most] :
       {std::tuple("search_deadline_s", options.search_deadline_s, 1e-3, 3600.0),
        {"odometry.scale", model.scale, 0, 1},
        {"odometry.slip_m", model.slip_m, 0, 10},
        {"odometry.yaw_walk_rad", model.yaw_walk_rad, 0, 1},
        {"odometry.yaw_drift_radps", model.yaw_drift_radps, 0, 1},
        {"odometry.turn_scale", model.turn_scale, 0, 1},
        {"odometry.acceleration_mps2", model.acceleration_mps2, 0, 100},
        {"odometry.turn_acceleration_radps2", model.turn_acceleration_radps2, 0, 100},
        {"odometry_latency_s", options.odometry_latency_s, 0, 2},
        {"odometry_timeout_s", options.odometry_timeout_s, 0.01, 2},
        {"camera_timeout_s", options.camera_timeout_s, 0.01, 3600},
        {"correction_mps", options.correction_mps, 1e-3, 1e6},
        {"correction_radps", options.correction_radps, 1e-4, 1e6},
        {"relocalization_m", options.relocalization_m, 0, 1e3},
        {"relocalization_rad", options.relocalization_rad, 0, 4},
        {"withdrawal_m", options.withdrawal_m, 0.01, 1e4}}) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange(field, value, least, most));
  }
  return absl::OkStatus();
}

absl::Status Validate(const Storage& storage) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("black_box_s", storage.black_box_s, 1, 86'400));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("black_box_bytes", storage.black_box_bytes, 0, 1e12));
  return CheckRange("black_box_files", storage.black_box_files, 1, 1e6);
}

}  // namespace groundlock::vehicle
