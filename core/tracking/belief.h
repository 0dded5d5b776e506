// All that one hypothesis knows: a filter that takes every frame at its word, and one for each
// fault that frames can share, and that therefore does not average out. The first gives the
// estimate. The protection level must also reach the others, as far as they are still likely
// (solution separation).
#pragma once

#include <vector>

#include "groundlock/core/integrity/protection.h"
#include "groundlock/core/search/search_result.h"
#include "groundlock/core/tracking/pose_filter.h"

namespace groundlock {

struct Belief {
  static Belief Start(const PoseFilter& filter, const TrackModel& model);

  void Predict(const Step& step, const TrackModel& model);

  // These return the log density of the measurement. `novelty` is how much of the frame's road is
  // new, from 0 to 1.
  double Correct(const Measurement& frame, const Point& camera, double novelty, double risk,
                 const TrackModel& model);
  double Correct(const GnssFix& fix, const TrackModel& model);

  // A fault that has been ruled out starts again from the nominal filter, and one that has been
  // shown takes its place.
  void Settle(double risk, const TrackModel& model);

  // The pose and its usual error.
  Estimate estimate(const TrackModel& model) const;
  // Their probabilities add up to `weight`.
  void AppendModes(double weight, std::vector<ErrorMode>& modes) const;

  PoseFilter nominal;
  // The recent mean of its innovations' chi-square, over what the model expects. Above 1, the
  // sensors are worse than the model says, and the variances that are reported grow with it.
  double surprise = 1;

  // Fault: the frames follow features that have moved, or nothing at all. This filter coasts from
  // the last place at which static features ruled that out. It takes a frame across its weak
  // direction once they rule it out there, as lines do.
  PoseFilter anchored;
  double doubt = 0.5;         // the probability of the fault
  double doubt_across = 0.5;  // the same, across the weak direction

  // Fault: the frames' heading is not the vehicle's. This filter takes it from the path driven.
  PoseFilter turned;
  double turned_odds = 0;

  // Fault: the map is warped under the latest frame, which no later one has checked yet. It has a
  // probability only in that frame's answer, and is not packed.
  ErrorMode warped;
};

Belief Merge(const Belief& a, const Belief& b, double share_of_b);

// To and from the plain value that a client holds. Any valid one unpacks to a sound belief.
Hypothesis Pack(const Belief& belief, double weight);
Belief Unpack(const Hypothesis& hypothesis, const std::optional<Velocity>& velocity,
              const TrackModel& model);
absl::Status Validate(const Hypothesis& hypothesis);

}  // namespace groundlock
