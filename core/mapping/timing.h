// A sequence's poses as a path through time.
#pragma once

#include <vector>

#include "groundlock/core/geometry/rolling_shutter.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

constexpr double kRateWindow = 0.7;  // seconds to each side

// Whether every frame has a time, and each is later than the one before.
bool IsTimed(const std::vector<SurveyFrame>& frames, const Sequence& sequence);
// Of each frame of `sequence`. Where it is not timed, they count up evenly.
std::vector<double> TimesOf(const std::vector<SurveyFrame>& frames, const Sequence& sequence);

// How fast x, y and yaw change at each of `poses`, for a second. Each is the slope of a parabola
// through the poses in the window, so that their noise does not pass for a change of speed.
std::vector<Pose> RatesOf(const std::vector<Pose>& poses, const std::vector<double>& times);

// The same in each pose's own frame.
std::vector<Twist> TwistsOf(const std::vector<Pose>& poses, const std::vector<double>& times);

// For frames that have the poses of `late_s` after they were taken: gives each its own.
void Retime(const Sequence& sequence, double late_s, std::vector<SurveyFrame>& frames);

}  // namespace groundlock
