// The pose between answers: the last one, carried through the odometry since its frame.
//
// Each new answer, and each odometry sample that corrects an extrapolation, would make that pose
// jump. So the difference is kept as an offset that shrinks at a fixed rate. What is left of it is
// a known error, and is added to the protection levels.
#pragma once

#include <optional>

#include "groundlock/client/vehicle/odometry_history.h"
#include "groundlock/client/vehicle/outputs.h"
#include "groundlock/core/search/localization.h"

namespace groundlock::vehicle {

// An answer, and where the odometry was when its frame was taken.
struct Anchor {
  Estimate estimate;
  ErrorBounds protection;
  Waypoint odometry;
  double scale = 1;  // metres on the map for one of the odometry

  Pose CarriedTo(const Pose& odometer) const {
    const Pose motion = Between(odometry.pose, odometer);
    return Compose(estimate.pose, {scale * motion.x, scale * motion.y, motion.yaw});
  }
};

struct FadingOffset {
  Pose At(Stamp time, const Options& options) const;

  Pose offset;  // added to x, y and yaw, so that it turns the vehicle about itself
  Stamp since = 0;
};

struct CarriedPose {
  // `sigmas` is SigmasAtRisk of the options' risk. None without an anchor, or without odometry.
  std::optional<LivePose> At(Stamp time, const OdometryHistory& odometry, const Options& options,
                             double sigmas) const;

  // Goes on from `next` as of `now`. Returns by how much the pose jumps, if it does: a zero Pose
  // when there was none before.
  std::optional<Pose> Correct(Anchor next, const Waypoint& now, const Options& options);

  // Keeps the pose where it is, when new odometry says `is` for what was extrapolated as `was`.
  void Absorb(const Waypoint& was, const Waypoint& is, const Options& options);

  std::optional<Anchor> anchor;  // none while the pose is withdrawn
  FadingOffset correction;       // in the map
  FadingOffset extrapolation;    // in the frame of the waypoints
  int64_t relocalizations = 0;
  // The recent way by the odometry, and by how much the answers made it longer.
  double measured_m = 0;
  double excess_m = 0;
};

}  // namespace groundlock::vehicle
