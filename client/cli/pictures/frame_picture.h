// One picture of what the localizer saw in a frame, and what it made of it.
#pragma once

#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/core/geometry/camera.h"
#include "groundlock/core/geometry/image.h"

namespace groundlock {

// The camera image with the tile footprint, the ground tiles, the matched map section, the tiles'
// weights and the score surface. `result` must have an answer; a panel that its explanation has
// nothing for stays empty.
Image FramePicture(const FrameResult& result, const Camera& camera, const ImageView& frame);

}  // namespace groundlock
