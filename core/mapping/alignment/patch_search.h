// The coarse step of matching two ground patches: correlation over every shift, heading and
// relative pitch in a window.
#pragma once

#include <vector>

#include "groundlock/core/mapping/alignment/patch_match.h"

namespace groundlock {

// The few best peaks, best first and apart from each other.
std::vector<PairGeometry> SearchPeaks(const GroundPatch& first, const GroundPatch& second,
                                      const PairGeometry& guess, const MatchWindow& window);

}  // namespace groundlock
