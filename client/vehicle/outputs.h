// What the live layer tells a vehicle.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "groundlock/core/geometry/error_bounds.h"
#include "groundlock/core/io/recordings/stamp.h"

namespace groundlock::vehicle {

struct LivePose {
  Stamp stamp = 0;
  Pose pose;                // the vehicle in the map; smooth between relocalizations
  Covariance covariance{};  // its usual error, against the Earth
  // Against the map. They cover `pose`, and also Compose(map_to_odom, the odometry).
  ErrorBounds protection;
  bool available = false;  // the protection levels are within the alert limits
  Pose map_to_odom;        // the odom frame in the map, as REP 105 has it
  double age_s = 0;        // of the frame that it rests on
  // Goes up whenever the pose may have jumped. Drop what you planned from earlier ones.
  int64_t relocalizations = 0;
};

struct LiveEvent {
  enum class Kind {
    kRelocalized,  // the first pose, one after a withdrawal, or a jump
    kLost,         // the road no longer confirms the pose, which is withdrawn
    kBlackBoxWritten,
  };
  Kind kind = Kind::kRelocalized;
  Stamp stamp = 0;
  std::string text;  // for a log; of a black box, its path
};

enum class Fault {
  kNoStart,  // there is no GNSS, no given pose and no saved one
  kSearchFails,
  kCameraStalled,
  kOdometryLost,
  kOdometryBroke,  // it jumped or had a gap, within the last ten seconds
  kClockStepped,   // likewise
  kGnssRefused,
  kNoFix,  // the last frame did not confirm the pose
  kStorageFails,
};

struct Problem {
  Fault fault = Fault::kNoStart;
  std::string text;
};

struct Counters {
  int64_t frames = 0;
  int64_t dropped_frames = 0;  // overtaken by a newer one, or too late
  int64_t answers = 0;
  int64_t fixes = 0;
  int64_t failed_searches = 0;
};

struct Diagnostics {
  enum class Level {
    kOk,
    kWarning,  // there is a problem, or the pose is not available
    kError,    // there is no pose
  };
  Level level = Level::kError;
  std::string summary;  // the pose's state and every problem, in one line
  std::vector<Problem> problems;
  Counters counters;

  bool Has(Fault fault) const {
    return std::ranges::find(problems, fault, &Problem::fault) != problems.end();
  }
};

}  // namespace groundlock::vehicle
