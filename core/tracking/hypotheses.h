// A track's rival hypotheses, and how motion, a receiver and a frame change them.
#pragma once

#include <vector>

#include "groundlock/core/tracking/belief.h"

namespace groundlock {

struct Branch {
  Belief belief;
  double weight = 1;
  double confirmed = 0;  // the part of its weight that rests on a match of this frame
  double score = 0;      // that match's
};

// Likeliest first, with weights that add up to 1. There are none while the vehicle may be anywhere.
using Hypotheses = std::vector<Branch>;

// Those of `state`, after `step`.
Hypotheses PredictHypotheses(const TrackState& state, const Step& step, const TrackModel& model);

// A track with no hypothesis starts from the position, at every heading.
void AddGnss(const GnssFix& fix, bool has_odometry, const TrackModel& model,
             Hypotheses& hypotheses);

struct Sighting {
  const SearchResult& found;
  Window window;       // that was searched
  Point camera;        // where the views are mounted, in the vehicle frame
  double novelty = 1;  // how much of their road is new, from 0 to 1
  double risk = 0;
  bool has_odometry = true;
};
void AddFrame(const Sighting& sighting, const TrackModel& model, Hypotheses& hypotheses);

}  // namespace groundlock
