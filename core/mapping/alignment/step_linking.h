// The first stage of alignment: matches each frame with the one before, and holds the motion that
// the images show against the stated one. That shows the faults which no noise model covers.
//
//   a receiver's step    the poses jump, and the images do not
//   a clock offset t     each pose is off by t times the velocity, which shows where that changes
//   a focal length s     times too long: the images turn 1 / s as far as the poses
//   mirrored frames      they turn the other way
#pragma once

#include "groundlock/core/mapping/alignment/alignment.h"
#include "groundlock/core/mapping/alignment/link.h"

namespace groundlock {

struct LinkedSteps {
  std::vector<SurveyFrame> frames;  // with the faults taken out of their poses and intrinsics
  std::vector<Link> links;
  std::vector<SequenceFaults> faults;  // in the order of SequencesOf
};

absl::StatusOr<LinkedSteps> LinkSteps(const std::vector<SurveyFrame>& frames,
                                      const ImageLoader& load, const AlignmentOptions& options,
                                      const SurveyProgress& progress);

}  // namespace groundlock
