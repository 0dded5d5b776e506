// The files behind --fixed-layer and --save-fixed-layer.
#pragma once

#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/mapping/frame_cleaner.h"

namespace groundlock {

// For `all[index]`. Also checks, before the work, that its layer could be saved, and would replace
// nothing but a layer.
absl::StatusOr<CleaningOptions> CleaningOf(const std::vector<FrameFlags>& all, size_t index);

// Does nothing without --save-fixed-layer. `layer` may then be null.
absl::Status SaveLayer(const FrameFlags& flags, const FixedLayer* layer);

}  // namespace groundlock
