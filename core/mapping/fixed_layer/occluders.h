// Finds what hides the road from a camera throughout a drive.
#pragma once

#include "groundlock/core/mapping/fixed_layer/frame_stack.h"
#include "groundlock/core/mapping/fixed_layer/road_flow.h"

namespace groundlock {

// 1 in each hidden cell, and 0 elsewhere. `still` is the frames' lasting detail, and `road` is 1 in
// the cells to judge. There are three kinds:
//
//   a bonnet    lies beyond an edge that crosses the flow in the same cells of most frames
//   a caption   has lasting detail that is stronger than the road's, and so cannot be subtracted
//   a border    never changes at all
Raster FindOccluders(const Stack& greys, const Raster& still, const RoadFlow& flow,
                     const Raster& road);

}  // namespace groundlock
