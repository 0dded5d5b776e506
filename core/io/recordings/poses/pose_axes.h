// Which way a track's axes lie. TUM and KITTI files do not say, nor does a PoseStamped, and SLAM
// systems differ. A ground vehicle travels level and turns about the vertical, so its motion shows
// where the horizon is. Custom says which side of that is up: z for a world or a vehicle, and -y
// for a camera.
#pragma once

#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "groundlock/core/io/recordings/poses/pose_track.h"

namespace groundlock {

constexpr Quaternion kNedInEnu = {std::numbers::sqrt2 / 2, std::numbers::sqrt2 / 2, 0, 0};
constexpr Quaternion kFrdInFlu = {1, 0, 0, 0};

// What is known beforehand.
struct PoseAxes {
  std::optional<Quaternion> world;  // in east, north and up
  std::optional<Quaternion> body;   // in forward, left and up
};

// "ned,frd", or either half: where x, y and z point. The world's letters are e, w, n, s, u and d,
// and the body's f, b, l, r, u and d.
absl::StatusOr<PoseAxes> ParsePoseAxes(absl::string_view text);

struct AxesFinding {
  // An error, which names the flag, when the motion leaves open which side is up.
  absl::Status settled;
  // Set when the poses are the camera's own: its yaw from the heading that the track gives.
  std::optional<double> camera_yaw_rad;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

// Sets the track's world_in_map and vehicle_in_body.
AxesFinding FindAxes(const PoseAxes& known, PoseTrack& track);

// For a track whose vehicle_in_body is known: turns a world in which the vehicle is not upright.
AxesFinding FindWorld(PoseTrack& track);

}  // namespace groundlock
