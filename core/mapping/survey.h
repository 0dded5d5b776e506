// Makes a map from posed survey frames. The map is made one chunk at a time, from the frames that
// see that chunk, so memory does not grow with the survey.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// Chunks start at multiples of this, so that each fills one tile of a GeoTIFF.
constexpr int kSurveyChunkSide = 256;

struct SurveyFrame {
  Camera camera;
  Pose pose;  // of the vehicle
};

struct SurveyImage {
  Image image;
  std::optional<Image> mask;  // zero where the image does not show road
};

struct SurveyIo {
  // Loads frame `index`, perhaps more than once. An error ends the build; no value skips the frame.
  std::function<absl::StatusOr<std::optional<SurveyImage>>(size_t index)> load;
  // Takes each chunk that has data, once, with its deviations.
  std::function<absl::Status(const MapChunk& chunk)> store;
  // Optional. Told the share of the work that is done.
  std::function<void(double share)> progress;
};

// The raster that holds all that `frames` see. Its crs is left for the caller to fill in.
absl::StatusOr<MapFrame> SurveyExtent(const std::vector<SurveyFrame>& frames, double resolution_m);

// `extent` comes from SurveyExtent. The callbacks run on the calling thread.
absl::Status BuildMap(const std::vector<SurveyFrame>& frames, const MapFrame& extent,
                      const SurveyIo& io);

}  // namespace groundlock
