// The CSV that lists a drive's frames, read as spreadsheets save it (docs/file-formats.md).
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"

namespace groundlock {

// Each value that is set stands for its column, in every row.
struct MountOverrides {
  std::optional<double> height_m;
  std::optional<double> pitch_deg;
  std::optional<double> roll_deg;
  std::optional<double> forward_m;
  std::optional<double> left_m;
  std::optional<double> yaw_deg;
};

// All that a localizer may know about one frame.
struct Frame {
  std::string name;       // the image as the CSV spells it
  std::string path;       // the image as it can be opened
  std::string mask_path;  // empty for none
  int line = 0;           // in the CSV, from 1
  Mount mount;
  std::optional<double> time_s;
  std::optional<Pose> prior;
  std::optional<GeoPose> geo_prior;     // a row has at most one of the two priors
  std::optional<Pose> odometry;         // motion since the row before, in that row's vehicle frame
  bool prior_lacks_heading = false;     // then the prior's heading is 0, and means nothing
  MountOverrides given;                 // the parts of `mount` that a flag or a column gave
  std::optional<double> prior_sigma_m;  // of the prior's position, from its receiver
};

// Where a row says that the vehicle was, just as it is written. Any part may be missing.
struct StatedPose {
  std::optional<Point> position;  // x and y
  std::optional<double> yaw_deg;
  std::optional<Point> lon_lat;
  std::optional<double> heading_deg;  // clockwise from true north
  std::optional<double> position_sigma_m;
  std::optional<double> yaw_sigma_deg;
  Point rounding;  // what the last digit is worth in `position`, or else in `lon_lat`
};

// The truth is kept apart, so that code which is handed a Frame cannot lean on it.
struct FrameList {
  std::vector<Frame> frames;               // never empty
  std::vector<std::optional<Pose>> truth;  // one for each frame, from x, y and yaw_deg
  std::vector<StatedPose> stated;          // one for each frame
  std::vector<std::string> warnings;
};

// The mount that `overrides` alone describe. It needs a height and a pitch; the rest default to 0.
absl::StatusOr<Mount> MountFrom(const MountOverrides& overrides);

// No image is opened, so a missing one fails only its own row, later. With `mount_optional`, a
// height or a pitch that is not given is 0.
absl::StatusOr<FrameList> ReadFrameList(const std::string& path,
                                        const MountOverrides& overrides = {},
                                        bool mount_optional = false);

}  // namespace groundlock
