// Makes a survey's frames agree with each other: matches those that overlap, closes loops, joins
// passes, and adjusts the poses and mounts to the matches (docs/mapping.md).
#pragma once

#include <vector>

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/mapping/alignment/finding.h"
#include "groundlock/core/mapping/alignment/mount_error.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

struct AlignmentOptions {
  // A map to join. It stays where it is, and must outlive the call.
  const GroundMap* map = nullptr;
  // How far off a stated mount usually is. The frames can overrule it.
  MountError mount_sigma = {Radians(0.5), Radians(0.5), Radians(0.5), 0.015};
  // How far one frame's pitch or roll usually is from its stated one.
  double tilt_sigma_rad = Radians(0.5);
  // How good the clock and the focal length are said to be, in seconds and as a share. Where the
  // drive does not show them, the placement allows for this much. 0 holds them as they are.
  std::optional<double> clock_sigma_s;
  std::optional<double> focal_sigma;
  // Keeps the frames over `map` that nothing ties to it.
  bool trusts_unconfirmed = false;
};

struct FrameAlignment {
  bool matched = false;  // with some other frame, or the map
  bool pinned = false;   // by a match that holds along the road as well as across it
  bool revisited = false;
  bool over_map = false;     // the map to join has the road that it looks at
  PlacementError placement;  // zero where neither the matches nor a stated sigma tell
};

// What the alignment found out about the frames of one camera in one pass.
struct SequenceAlignment {
  Sequence sequence;
  // One sigma of the stated poses: from frame to frame, and what neighbouring frames share.
  double jitter_m = 0;
  double jitter_rad = 0;
  double bias_m = 0;
  MountError mount_error;
  MountError mount_sigma;
  // Over the steps that are pinned: how far the images move, and how far the poses go along.
  double seen_m = 0;
  double stated_m = 0;
  bool joins_map = false;  // by a match of its own, or through another sequence
  SequenceFaults faults;
  double range_m = 0;  // to the middle of the road that is matched
};

struct Alignment {
  std::vector<SurveyFrame> frames;  // adjusted
  std::vector<FrameAlignment> details;
  std::vector<SequenceAlignment> sequences;
  bool tried = false;  // to match the frames
};

// Where the road has nothing to match, the stated poses stand. Uses every core, and gives the same
// answer for any number of them.
absl::StatusOr<Alignment> AlignSurvey(const std::vector<SurveyFrame>& frames,
                                      const ImageLoader& load, const AlignmentOptions& options = {},
                                      const SurveyProgress& progress = {});

// `frames` as they are stated.
Alignment Unaligned(const std::vector<SurveyFrame>& frames);

}  // namespace groundlock
