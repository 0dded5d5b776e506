// What an alignment finds wrong with one camera's frames in one pass.
#pragma once

#include <cmath>
#include <vector>

namespace groundlock {

// A stretch where the poses, the images and the stated sigmas do not all agree.
struct Finding {
  enum Kind {
    kExcursion,    // the receiver steps away and back; the images outvote it
    kLoneStep,     // it steps, and nothing tells on which side it is right
    kDrift,        // the poses and the images part by more than the stated sigma allows
    kFarVisit,     // another visit lies further off than that, and is joined
    kLostVisit,    // the same, but it could not be joined
    kChangedRoad,  // the paint has moved since the map or another visit, and the poses stand
    kUnconfirmed,  // over the map, nothing ties the frames to it
    kKinds
  };

  Kind kind = kExcursion;
  size_t first = 0;  // frames of one sequence
  size_t last = 0;
  double size_m = 0;
  // What it adds to the placement error, on each axis. Unless the stretch is an excursion, nobody
  // knows where the fault ends, so this fades only slowly to both sides.
  double sigma_m = 0;
};

struct FaultEstimate {
  double value = 0;
  double sigma = INFINITY;
  bool mended = false;  // it is beyond doubt, and the alignment has taken it out
};

// With a larger sigma, the drive is said not to show the fault.
constexpr double kClockShownBelow = 0.04;  // seconds
constexpr double kFocalShownBelow = 0.04;

struct SequenceFaults {
  FaultEstimate clock;  // each frame has the pose of this many seconds after it was taken
  FaultEstimate focal;  // the logarithm of the stated focal length over the true one
  bool mirrored = false;
  std::vector<Finding> findings;
};

}  // namespace groundlock
