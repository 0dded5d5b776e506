// The constants of a track's model; docs/method.md has the formulas that they go into.
#pragma once

#include "groundlock/core/search/model.h"

namespace groundlock {

struct TrackModel {
  SearchModel search;

  // ---- Motion. Each noise is a random walk: its variance grows with the seconds and the metres.

  // Odometry that states no sigmas, as from a production car's wheel sensors and gyroscope.
  double metres_per_root_second = 0.07;  // from walking pace up; less when slower
  double metres_per_root_metre = 0.02;
  double yaw_per_root_second = Radians(0.35);
  double turn_share = 0.01;
  // One sigma of its scale error and of its gyroscope's bias, which the track learns. Each may
  // drift by as much again in `drift_s` of driving.
  double scale_sigma = 0.02;
  double bias_sigma_radps = Radians(0.4);
  double drift_s = 3600;
  // Turns metres into seconds, for requests without a time.
  double usual_speed_mps = 8;

  // Without odometry: one sigma of the first speed and turn rate (108 km/h and a tight corner are
  // two sigma), and of their change in a second (hard braking and a quick swerve are three).
  double first_speed_mps = 15;
  double first_turn_rate_radps = 0.35;
  double speed_per_root_second = 2.1;
  double turn_rate_per_root_second = 0.4;
  // The origin may be this far ahead of the axle, so that a turn also carries it sideways.
  double lever_m = 1.5;

  // ---- Frames

  // A frame's error belongs mostly to the place: this share of its variance does, and that part
  // falls to 1/e over this distance. Measured on second-lap.
  double place_share = 0.7;
  double place_length_m = 16;
  // A view's detail lies mostly in its nearest metres. One this far on is new evidence.
  double new_view_m = 5;
  // Each frame has this share in the running mean of how well frames are foreseen.
  double surprise_rate = 0.25;
  // The probability that a frame shows another moment, whatever it seems to match.
  double outlier = 0.01;

  // ---- A receiver. This share of its variance wanders, and falls to 1/e in this time.

  double wander_share = 0.9;
  double wander_s = 20;
  // A position past this chi-square, the 99.9% point, is a jump of the receiver's.
  double jump_chi_square = 13.8;

  // ---- Faults

  // The odds that the vehicle is not where the track has it: a wheel slipped, or the prior was
  // wrong.
  double astray_odds = 1e-4;
  // One sigma of the yaw of a mount that is right.
  double mount_yaw_sigma_rad = Radians(0.1);
  // The odds that the frames' heading starts to differ from the vehicle's, because the camera has
  // been turned or the map is twisted; by this much at once, and by a random walk from there.
  // A survey's heading errs most in bends, so that walk is over the angle turned too.
  double turned_odds = 6e-5;
  double turned_sigma_rad = Radians(2);
  double twist_per_root_metre = Radians(0.2);
  double twist_per_root_radian = Radians(2);

  // A camera is frozen when its picture stays while the vehicle surely moves this far, which is
  // past the width of any detail that a search matches.
  double frozen_m = 0.25;

  // ---- Modes

  // A request without views is still tracking for this long after a fix.
  double fresh_s = 0.5;
  // A track is lost after this many frames in a row that show mapped road and do not confirm it, or
  // with a major axis past this.
  int most_misses = 5;
  double lost_sigma_m = 3;
};

}  // namespace groundlock
