// Between a view's tilt, as the search has it, and the correction of its mount that users are told.
#pragma once

#include "groundlock/core/search/localization.h"
#include "groundlock/core/search/model.h"
#include "groundlock/core/search/placement.h"
#include "groundlock/core/search/query.h"

namespace groundlock {

void Report(const Tilt& tilt, const Mount& mount, ViewReport& report);
Tilt TiltOf(const ViewReport& report, const Mount& mount);

// One sigma of how far suspension and slope tilt a view.
Tilt TiltSigma(const SearchOptions& options, const SearchModel& model);

// Whether any part of `tilt` is over `sigmas` times that of `sigma`.
bool Exceeds(const Tilt& tilt, const Tilt& sigma, double sigmas);

}  // namespace groundlock
