// How the live layer behaves. The defaults suit a car with wheel odometry and a gyroscope.
#pragma once

#include <cstdint>
#include <string>

#include "groundlock/core/search/query.h"

namespace groundlock::vehicle {

// How the odometry's error grows. Each is one sigma. At these defaults the track goes by its own
// model of a car's odometry, which they match; any others are passed on to it.
struct OdometryModel {
  double scale = 0.02;   // of the distance
  double slip_m = 0.03;  // after a metre; it grows with the root of the distance
  // The gyroscope's noise after a second, and its bias. Both rest while the odometry does.
  double yaw_walk_rad = Radians(0.35);
  double yaw_drift_radps = Radians(0.4);
  double turn_scale = 0.01;  // of the angle turned
  // Past the newest sample, speed and turn rate are held. The real ones change by these.
  double acceleration_mps2 = 2.5;
  double turn_acceleration_radps2 = 0.25;

  bool operator==(const OdometryModel&) const = default;
};

// All that decides the answers and the pose. A black box stores it.
struct Options {
  SearchOptions search;  // its `integrity` has the risk and the alert limits
  // For a server's answer. A lost track searches, in each frame, what fits in a third of it.
  double search_deadline_s = 2;

  OdometryModel odometry;
  // A sample is overdue this long after its period. The clock may then have stepped, so the whole
  // way since the last one counts in the bound, and past `relocalization_m` there is no pose.
  double odometry_latency_s = 0.1;
  // A sensor that is silent for this long has failed. Slow odometry gets 2.5 of its periods.
  double odometry_timeout_s = 0.5;
  double camera_timeout_s = 1;

  // An answer is worked into the pose at these rates.
  double correction_mps = 0.7;
  double correction_radps = Radians(5);
  // One that is further off than this is a relocalization: the pose jumps, and says so.
  double relocalization_m = 1.5;
  double relocalization_rad = Radians(5);
  // The pose is withdrawn when a protection level grows past this.
  double withdrawal_m = 10;
};

// What a Localizer keeps, in memory and on disk.
struct Storage {
  // The last pose is saved here, and the next Localizer starts from it. Empty for neither.
  std::string pose_file;

  // The black box holds the inputs of this long, or of as long as fits. 0 bytes switch it off.
  double black_box_s = 120;
  int64_t black_box_bytes = int64_t{256} << 20;
  // It is written here when the track is lost, at most once a minute. Empty for never.
  std::string black_box_folder;
  int black_box_files = 10;  // of those that one Localizer writes there, the newest are kept
};

absl::Status Validate(const Options& options);
absl::Status Validate(const Storage& storage);

}  // namespace groundlock::vehicle
