// Between a view's tilt, as the search has it, and the correction of its mount that users are told.
#pragma once

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/observation.h"

namespace groundlock {

void Report(const Tilt& tilt, const Mount& mount, ViewReport& report);
Tilt TiltOf(const ViewReport& report, const Mount& mount);

// One sigma of how far suspension and slope tilt a view.
Tilt TiltSigma(const SearchOptions& options);

// Whether any part of `tilt` is over `sigmas` times that of `sigma`.
bool Exceeds(const Tilt& tilt, const Tilt& sigma, double sigmas);

// Whether `placement` tilts a view further than suspension and slope are likely to.
bool NeedsOtherMount(const Observation& seen, const Placement& placement);

}  // namespace groundlock
