// What a track learns of each camera: how far its mount is off, and whether it has frozen.
#pragma once

#include "groundlock/core/search/localize.h"
#include "groundlock/core/tracking/model.h"
#include "groundlock/core/tracking/track_state.h"

namespace groundlock {

absl::Status Validate(const CameraState& camera);

// Takes in the next picture, over which the vehicle has surely moved `moved_m`. Returns whether the
// camera is frozen: a driver that stalls hands out its last frame again, and that matches well,
// where the vehicle was.
bool Watch(const Tiles& tiles, double moved_m, const TrackModel& model, CameraState& camera);

// The tilt to search from. It is zero while the steady correction is one that a search takes in
// anyway, since moving the tiles blurs them.
Tilt CorrectionToApply(const CameraState& camera, const Mount& mount, const SearchOptions& options,
                       const TrackModel& model);

// Whether enough fixes have agreed on the correction to stop trying other mounts.
bool IsLearnt(const CameraState& camera);

// Takes in the correction that one fix asks for.
void Learn(const ViewReport& report, const Mount& mount, CameraState& camera);

}  // namespace groundlock
