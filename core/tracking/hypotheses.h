// How one frame's candidates change a track's rival hypotheses.
#pragma once

#include <vector>

#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

struct Branch {
  Hypothesis hypothesis;
  double confirmed = 0;  // the part of its weight that rests on a candidate of this frame
  double score = 0;      // that candidate's
};

// `found` is the answer of a search over `window`, `moved_m` on from the frame before. The result
// is likeliest first, and its weights add up to 1. It is empty when the track had no hypothesis and
// the frame is no fix.
std::vector<Branch> UpdateHypotheses(const TrackState& predicted, const Window& window,
                                     const Localization& found, double moved_m);

}  // namespace groundlock
