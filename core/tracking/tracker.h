// Follows a vehicle from frame to frame: one Kalman filter for each rival hypothesis, until the
// road decides between them.
#pragma once

#include <limits>

#include "absl/status/statusor.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/core/tracking/model.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

// A track that knows only that the vehicle is in `window` around `prior`.
absl::StatusOr<TrackState> StartTrack(const Pose& prior, const Window& window);

// A track that knows nothing. Its frames search the whole map until one of them matches, or a
// receiver says where.
inline TrackState StartTrackAnywhere() { return {}; }

absl::Status Validate(const TrackState& state);

struct TrackFrame {
  Odometry odometry;        // no motion for the first frame
  std::vector<View> views;  // none coasts on odometry
  SearchOptions options;
  // A window that would take more than this, by EstimateWork, is searched a part in each frame.
  // No part is smaller than the default window.
  double most_work_s = std::numeric_limits<double>::infinity();
  std::optional<double> time_s;  // of the frame, on any clock that the whole track uses
  std::optional<GnssFix> gnss;
};

// As EstimateWork for a query. Both arguments must be valid, but for the values of the tiles.
double EstimateWork(const GroundMap& map, const TrackState& state, const TrackFrame& frame);

absl::StatusOr<TrackUpdate> Track(const GroundMap& map, const TrackState& state,
                                  const TrackFrame& frame, const Checkpoint& checkpoint = {},
                                  const TrackModel& model = {});

}  // namespace groundlock
