// The last seconds of odometry, on a time line and in a frame that never jump.
//
// Odometry also keeps the layer's time. It comes often and is physically continuous, so a sample
// that does not follow from those before shows whether the clock stepped or the pose did.
#pragma once

#include <deque>
#include <optional>

#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/options.h"

namespace groundlock::vehicle {

constexpr Stamp ToStamp(double seconds) { return static_cast<Stamp>(seconds * kSecond); }

// All but `time` and `pose` are running totals, so any two waypoints describe the way between them.
struct Waypoint {
  Stamp time = 0;
  Pose pose;
  double travelled_m = 0;
  double moving_s = 0;
  int64_t breaks = 0;
  double guessed_m = 0;  // how far the motion across those breaks may be off
  double guessed_rad = 0;
};

// A waypoint at any time, and how much of it is extrapolated.
struct Reckoning {
  Waypoint at;
  double ahead_s = 0;      // of the newest sample
  Pose ahead;              // the motion since that
  double rate_span_s = 1;  // over which speed and turn rate were measured
};

struct OdometryHistory {
  enum class Verdict {
    kFollows,
    kLate,       // it fills a gap between earlier samples
    kIgnored,    // a repeat
    kClockStep,  // after this and the next, the history starts again
    kBreak,
  };

  // `camera_ran_s` is for how long frames have kept coming since the newest sample, which tells a
  // gap from a step of the clock.
  Verdict Add(const OdometrySample& sample, double camera_ran_s, const Options& options);

  // None before the history, or more than the timeout after it.
  std::optional<Reckoning> At(Stamp time, const Options& options) const;

  double OverdueSeconds(const Options& options) const {
    return 1.5 * period_s + options.odometry_latency_s;
  }
  double TimeoutSeconds(const Options& options) const;
  Stamp TimeOf(Stamp stamp) const { return stamp + clock_offset; }
  Stamp StampAt(Stamp time) const { return time - clock_offset; }

  std::deque<Waypoint> samples;  // oldest first, all since the last break
  Stamp clock_offset = 0;        // from a stamp to the time line
  Pose odom_frame;               // in the frame of the waypoints
  double period_s = 0;           // 0 until there are two samples
};

}  // namespace groundlock::vehicle
