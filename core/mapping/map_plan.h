// From a survey as it was recorded to a map: align the frames, even their exposure, and say how
// well the result is placed. BuildMap (survey.h) then makes the cells.
#pragma once

#include "groundlock/core/mapping/alignment/alignment.h"
#include "groundlock/core/mapping/survey.h"

namespace groundlock {

struct MappingOptions {
  bool align = true;
  double resolution_m = 0.1;
  // A map to add to, whose grid is kept. It must outlive the call.
  const EarlierMap* earlier = nullptr;
  AlignmentOptions alignment;  // its map is `earlier`'s
};

struct MapPlan {
  Alignment alignment;  // its frames, with their gains, are the ones to build from
  MapFrame extent;
  MapPlacement placement;
  bool has_history = false;  // votes and rivals, which some place has from a second visit
};

absl::StatusOr<MapPlan> PlanMap(const std::vector<SurveyFrame>& frames, const ImageLoader& load,
                                const MappingOptions& options = {},
                                const SurveyProgress& progress = {});

// BuildMap, for a map in memory. `earlier` is the one that `plan` was made with.
absl::StatusOr<GroundMap> MakeMap(const MapPlan& plan, const ImageLoader& load,
                                  const EarlierMap* earlier = nullptr);
// Both steps, as `groundlock map build` takes them.
absl::StatusOr<GroundMap> MakeMap(const std::vector<SurveyFrame>& frames, const ImageLoader& load,
                                  const MappingOptions& options = {});

}  // namespace groundlock
