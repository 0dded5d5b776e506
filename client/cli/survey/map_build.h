// `groundlock map build` and `map update`: surveys in, a GeoTIFF out.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "groundlock/client/cli/survey/survey_input.h"

namespace groundlock {

struct MapBuildFlags {
  SurveyFlags survey;
  bool no_align = false;
  double resolution_m = 0.1;
  std::string crs;
  std::string earlier;  // the map to update, whose grid and CRS are kept
  std::string out;      // for an update, empty to replace `earlier`
  std::string report;
  std::vector<std::string> dates;  // on which the passes were driven: one for all, or one for each
};

// A row that has no position or no readable image is reported and left out. The map is then written
// from the rest, unless it would replace one, and the result is an error all the same.
absl::Status RunMapBuild(const MapBuildFlags& flags);

}  // namespace groundlock
