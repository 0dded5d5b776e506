// What a track knows between frames. It is a plain value, so a client that holds the last one can
// resume on any replica.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/query.h"

namespace groundlock {

constexpr int kMaxHypotheses = 8;

struct Hypothesis {
  Estimate estimate;
  double weight = 1;        // a track's weights add up to 1
  double views_wanted = 0;  // not used; `weight` says as much
  // The filters behind the estimate, packed (belief.h). They are rebuilt from the estimate when
  // this is empty, or is of another pose.
  std::vector<double> filters;
};

// What a track has learnt of one camera.
struct CameraState {
  // The steady correction of its mount: add these to what the requests state.
  double pitch_correction_rad = 0;
  double roll_correction_rad = 0;
  double height_correction_m = 0;
  double fixes = 0;  // how many they are the mean of

  uint64_t fingerprint = 0;  // of its last picture; 0 for none
  double unchanged_m = 0;    // how far the vehicle has moved since that changed

  double focal_correction = 0;    // as in ViewReport
  double yaw_correction_rad = 0;  // which all the cameras share; the track's poses have it
};

// The vehicle's motion, as a track without odometry estimates it.
struct Velocity {
  double speed_mps = 0;
  double turn_rate_radps = 0;
  double speed_sigma_mps = 0;
  double turn_rate_sigma_radps = 0;
  std::optional<double> since_fix_s;  // as in TrackState
};

struct TrackState {
  std::vector<Hypothesis> hypotheses;  // likeliest first
  int frames_without_fix = 0;          // in a row, that showed road and did not confirm the track
  std::vector<CameraState> cameras;    // in the order of the views
  std::optional<Velocity> velocity;
  double last_correlation = 0;  // of the last frame with the map, if that was a fix

  std::optional<double> time_s;        // of the last request, if it had one
  std::optional<double> since_view_m;  // driven since a frame last matched; none before the first
  // Since the last frame, if that was a fix.
  std::optional<double> since_fix_s;
  double since_fix_m = 0;
};

// Motion since the frame before, in that frame's vehicle frame.
struct Odometry {
  Pose motion;
  // One sigma. Each that is left out is taken from the motion, as suits wheel odometry.
  std::optional<double> forward_sigma_m;
  std::optional<double> left_sigma_m;
  std::optional<double> yaw_sigma_rad;
  // For a vehicle without odometry, in place of all the above: the seconds since the frame before.
  // The track then estimates the motion itself.
  std::optional<double> elapsed_s;
};

absl::Status Validate(const Odometry& odometry);

// A receiver's position of the vehicle origin, in the map's coordinates.
struct GnssFix {
  Point position;
  double sigma_m = 0;  // on each axis, as the receiver states it
};

absl::Status Validate(const GnssFix& fix);

enum class TrackMode {
  kTracking,  // the road confirmed the pose in this frame or, with no views, a moment ago
  kCoasting,  // the pose rests on odometry, or rivals remain
  kLost,      // too uncertain to use; the search goes on, over a wider window
};

// "tracking", "coasting" or "lost".
constexpr std::string_view Name(TrackMode mode) {
  constexpr std::array kNames = {"tracking", "coasting", "lost"};
  return kNames[static_cast<size_t>(mode)];
}

struct TrackUpdate {
  TrackMode mode = TrackMode::kLost;
  // The filtered pose is its estimate and the hypotheses are its candidates. The status is kFix
  // exactly when the mode is kTracking; otherwise it says why this frame did not settle the pose.
  Localization localization;
  TrackState state;  // for the next frame
  // What this frame alone says, for those who fuse it themselves. None for a frame without views.
  std::optional<Localization> measurement;
};

}  // namespace groundlock
