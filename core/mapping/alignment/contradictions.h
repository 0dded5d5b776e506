// What an alignment could not reconcile, and what that adds to the placement error. The pose graph
// states its own uncertainty, which holds only as far as its model does.
#pragma once

#include "groundlock/core/mapping/alignment/alignment.h"
#include "groundlock/core/mapping/alignment/visit_joining.h"

namespace groundlock {

// Where, over some ten camera heights, the poses of `stated` and the images part by more than the
// stated sigma and the drift of matches allow. `steps` has each frame's link with the one before,
// or null.
std::vector<Finding> FindDrifts(const std::vector<SurveyFrame>& stated, const Sequence& sequence,
                                const std::vector<const Link*>& steps, const PoseGraph& graph);

// What became of each far match, as findings of the sequences at its ends.
void ReportFarMatches(const std::vector<FarMatch>& far, const PoseGraph& graph,
                      Alignment& alignment);

// The stretches over the map that are far from any match with it, and whose poses are too rough to
// be laid on it as they are.
std::vector<Finding> FindUnconfirmed(const Alignment& alignment, const SequenceAlignment& summary);

// Frames on changed road replace the map's, and unconfirmed ones are left out.
void AssignRoles(const SequenceAlignment& summary, std::vector<SurveyFrame>& frames);

// Adds the findings, and what is open of the clock and the focal length, to the frames' placements.
void AllowForFaults(const AlignmentOptions& options, const SequenceAlignment& summary,
                    Alignment& alignment);

}  // namespace groundlock
