// Adds a visit to what earlier ones made of the same cells. Building from several passes and
// updating a map later are both this step, so they give the same kind of map.
//
// Each side is split into its light, a local mean, and its detail. The light is averaged. The
// detail is decided place by place:
//
//   the visit agrees with the map     they are averaged, and the deviation falls
//   it agrees with the map's rival    the change is confirmed, and replaces the map's detail
//   it agrees with neither            it becomes the rival, and the deviation grows
//
// Between two lone visits, the one with less detail is shown, as a shadow or a car adds edges to a
// road. Paint is the exception.
//
// An outdated visit is older than one that the map has. It counts where it agrees with the map, and
// leaves the rival alone; elsewhere it has no say.
#pragma once

#include "groundlock/core/mapping/fusion/cell_fusion.h"

namespace groundlock {

// `scale` is the number of cells in the width of a painted line.
void MergeVisit(const FusedVisit& visit, int scale, Layer& map, bool outdated = false);

}  // namespace groundlock
