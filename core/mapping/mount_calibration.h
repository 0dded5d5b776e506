// Finds a camera's height, pitch, roll and yaw on the vehicle from a short drive with poses. It
// needs no map and no first guess: the road's own motion through the image tells.
#pragma once

#include "groundlock/core/mapping/alignment/finding.h"
#include "groundlock/core/mapping/alignment/mount_error.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

struct MountEstimate {
  Mount mount;
  MountError sigma;
  int frames = 0;  // that it rests on
  // The drive cannot tell the yaw from straight ahead, back or sideways, so `mount` has that.
  bool yaw_is_open = false;
  SequenceFaults faults;
};

// A map needs only a rough yaw: its alignment finds the rest, against the same headings.
enum class MountUse { kAny, kMap };

// `frames` are one camera's, in order. Of their mounts, only the offsets from the vehicle's origin
// are used. FAILED_PRECONDITION, with the reason, for a drive that cannot tell.
absl::StatusOr<MountEstimate> CalibrateMount(std::vector<SurveyFrame> frames,
                                             const ImageLoader& load, MountUse use = MountUse::kAny,
                                             const SurveyProgress& progress = {});

}  // namespace groundlock
