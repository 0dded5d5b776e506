// What a track knows between frames. It is a plain value, so a client that holds the last one can
// resume on any replica.
#pragma once

#include <string_view>
#include <vector>

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/query.h"

namespace groundlock {

constexpr int kMaxHypotheses = 8;

struct Hypothesis {
  Estimate estimate;
  double weight = 1;  // a track's weights add up to 1
};

struct TrackState {
  std::vector<Hypothesis> hypotheses;  // likeliest first
  int frames_without_fix = 0;          // in a row, that showed road and did not bear the track out
};

// Motion since the frame before, in that frame's vehicle frame.
struct Odometry {
  Pose motion;
  // One sigma. Each that is left out is taken from the motion, as suits wheel odometry.
  std::optional<double> forward_sigma_m;
  std::optional<double> left_sigma_m;
  std::optional<double> yaw_sigma_rad;
};

absl::Status Validate(const Odometry& odometry);

enum class TrackMode {
  kTracking,  // the road confirmed the pose in this frame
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
};

}  // namespace groundlock
