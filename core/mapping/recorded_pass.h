// One pass of a survey as users have it: positions in metres or in degrees, headings or none, a
// mount or none.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/mapping/frame_cleaner.h"
#include "groundlock/core/mapping/survey_checks.h"

namespace groundlock {

struct RecordedPass {
  std::string name;  // for messages: the path of its CSV
  Intrinsics intrinsics;
  std::vector<Frame> rows;
  std::vector<StatedPose> stated;  // one for each row
  // Called on any thread. An error loses that row alone.
  std::function<absl::StatusOr<SurveyImage>(const Frame& row)> read;
  std::vector<std::string> warnings;  // that reading it gave, and the user has seen
  CleaningOptions cleaning;

  // As "survey.csv: line 7".
  std::string Where(const Frame& row) const;
};

// The poses of `pass.rows[i]` for each i of `placed`, on the map's axes. `crs` is the map's. Where
// it is empty and the poses are in degrees, it becomes their UTM zone.
absl::StatusOr<WrittenPoses> PosesOnMap(const RecordedPass& pass, const std::vector<size_t>& placed,
                                        std::string& crs);

}  // namespace groundlock
