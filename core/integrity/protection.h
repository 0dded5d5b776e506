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
#include <string>

#include "groundlock/core/search/localization.h"

namespace groundlock {

struct ErrorMode {
  Estimate estimate;
  double probability = 0;
};

// Adds the outer product of `error`, over x, y and yaw, times `weight`.
void AddOuterProduct(const Pose& error, double weight, Covariance& covariance);

// `pose`, with the second moment of the modes around it. They must have some probability.
Estimate SecondMoment(const Pose& pose, std::span<const ErrorMode> modes);

// The one rule for a fix, of a frame and of a track: at most this probability that the covariance
// does not describe the error, a major axis of at most ten of the search's cells, and a heading
// good to five degrees. Returns what falls short, in words; nothing for a fix.
constexpr double kMostUnexplained = 0.1;
std::string WhyNoFix(const Estimate& estimate, double unexplained, double cell_m);

// Around `pose`, in its axes. What the modes leave of 1 may be anywhere, and so is taken from the
// risk. None when it uses that up.
std::optional<ErrorBounds> ProtectionLevels(const Pose& pose, std::span<const ErrorMode> modes,
                                            double risk);

// Sets the answer's protection levels and whether it is available. It must have an estimate.
void Protect(std::span<const ErrorMode> modes, const IntegrityOptions& options,
             Localization& answer);

}  // namespace groundlock
