// Makes a map's cells from posed survey frames. The map is made a few chunks at a time, from the
// frames that see those chunks, so memory does not grow with the survey.
#pragma once

#include <functional>
#include <vector>

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// Chunks start at multiples of this, so that each fills one tile of a GeoTIFF.
constexpr int kSurveyChunkSide = 256;

// A map that a survey is added to.
struct EarlierMap {
  GroundMap map;
  // Optional. Fills in the votes and rivals of a chunk read from `map`, which may leave its frame.
  std::function<absl::Status(MapChunk& chunk)> add_history;
};

struct SurveyIo {
  ImageLoader load;
  // Takes each chunk that has data, once, in row-major order.
  std::function<absl::Status(const MapChunk& chunk)> store;
  SurveyProgress progress;
  const EarlierMap* earlier = nullptr;
  // Optional, and called on any thread: whether the map has a newer view of a frame's place.
  std::function<bool(const SurveyFrame& frame)> is_outdated;
};

// The raster that holds all that `frames` see. Its crs is left for the caller to fill in.
absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames, double resolution_m);
// The same on the grid of `earlier`, and with all of that.
absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames,
                                      const MapFrame& earlier);

// Whether some part of `extent` is visited twice, so that its votes and rivals are worth keeping.
bool HasRevisits(const std::vector<SurveyFrame>& frames, const MapFrame& extent);

// Takes the poses, mounts and gains as they are; PlanMap (map_plan.h) finds better ones. `extent`
// comes from SurveyExtent. `store` and `progress` run on the calling thread.
absl::Status BuildMap(const std::vector<SurveyFrame>& frames, const MapFrame& extent,
                      const SurveyIo& io);

}  // namespace groundlock
