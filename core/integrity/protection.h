// Protection levels from a mixture of Gaussians, as in multiple-hypothesis solution separation
// (ARAIM). Each mode is one account of what happened: all is well, a rival place is the right one,
// or the shadows have moved. A mode with probability p, whose pose lies d from the answer with a
// sigma s, puts the truth beyond L with probability
//
//   p (Q((L - d) / s) + Q((L + d) / s)),   Q the Gaussian's upper tail,
//
// and the protection level is the L at which these add up to the risk.
#pragma once

#include <optional>
#include <span>

#include "groundlock/core/search/localization.h"

namespace groundlock {

struct ErrorMode {
  Estimate estimate;
  double probability = 0;
};

// Around `pose`, in its axes. What the modes leave of 1 may be anywhere, and so is taken from the
// risk. None when it uses that up.
std::optional<ErrorBounds> ProtectionLevels(const Pose& pose, std::span<const ErrorMode> modes,
                                            double risk);

// Sets the answer's protection levels and whether it is available. It must have an estimate.
void Protect(std::span<const ErrorMode> modes, const IntegrityOptions& options,
             Localization& answer);

}  // namespace groundlock
