// Looks for the usual mistakes in a survey's poses, and names their cause. Any of them gives a map
// that looks like one, and is wrong.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/mapping/mount_search.h"

namespace groundlock {

struct SurveyFlaw {
  bool fatal = false;  // no sound map can come of it
  std::string text;    // the cause and the remedy
  // Those that it concerns, counted within the pass.
  std::optional<size_t> row;
  std::optional<size_t> last_row;
};

// One pass's poses, as they are written.
struct WrittenPoses {
  std::vector<Point> positions;
  std::vector<std::optional<double>> yaws_deg;  // on the map, and not wrapped
  double rounding_m = 0;                        // what the last digit of a position is worth
  // Where the yaws are converted from compass headings: the yaw of a heading of 0.
  std::optional<double> north_deg;
};

// From the numbers alone. A vehicle that reverses is no mistake.
std::vector<SurveyFlaw> CheckPoses(const WrittenPoses& poses);

// From how a few images move, for mistakes too large for the alignment to find its way through.
std::vector<SurveyFlaw> CheckTravel(const TravelRatio& ratio);
bool IsBackwards(const TravelRatio& ratio);

}  // namespace groundlock
