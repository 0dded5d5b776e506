// What is wrong with a mount, said in the flags, columns and units in which the user gave it.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "groundlock/core/io/frames/frame_list.h"

namespace groundlock {

// In each of these, `flags` tells which values came from flags; the others came from columns.

// Without a height there is nothing to check of it.
absl::Status CheckMountRanges(const Mount& mount, const MountOverrides& flags, bool has_height);

// An error when `camera` sees no road near enough to use: INVALID_ARGUMENT blames the height or the
// pitch, and FAILED_PRECONDITION the calibration.
absl::Status CheckSeesRoad(const Camera& camera, const MountOverrides& flags);

// For a mount that is possible, but more likely a slip of the unit.
std::optional<std::string> MountWarning(const Mount& mount, const MountOverrides& flags);

}  // namespace groundlock
