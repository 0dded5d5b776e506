// Which of a frames CSV's columns holds what.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/csv.h"
#include "groundlock/core/io/frames/frame_list.h"

namespace groundlock {

struct MountColumn {
  const char* name;
  const char* flag;
  std::optional<double> MountOverrides::*value;
  bool required = false;
};
inline constexpr MountColumn kMountColumns[] = {
    {"height_m", "--height", &MountOverrides::height_m, true},
    {"pitch_deg", "--pitch", &MountOverrides::pitch_deg, true},
    {"roll_deg", "--roll", &MountOverrides::roll_deg},
    {"mount_forward_m", "--mount-forward", &MountOverrides::forward_m},
    {"mount_left_m", "--mount-left", &MountOverrides::left_m},
    {"mount_yaw_deg", "--mount-yaw", &MountOverrides::yaw_deg}};

// Two coordinates and a direction.
using PoseColumns = std::array<const char*, 3>;
inline constexpr PoseColumns kPoseColumns = {"x", "y", "yaw_deg"};
inline constexpr PoseColumns kPriorColumns = {"prior_x", "prior_y", "prior_yaw_deg"};
inline constexpr PoseColumns kGeoPriorColumns = {"prior_lat", "prior_lon", "prior_heading_deg"};
inline constexpr PoseColumns kOdometryColumns = {"odom_forward_m", "odom_left_m", "odom_yaw_deg"};

// From a column's documented name to its place in a row.
using ColumnIndex = std::map<std::string, size_t>;

// Adds a warning that names each column which is not read, and what it may have been meant for.
absl::StatusOr<ColumnIndex> IndexColumns(const CsvTable& table, const MountOverrides& overrides,
                                         std::vector<std::string>& warnings);

}  // namespace groundlock
