// Chooses the north-up grid of square cells, in ground metres, on which a raster is served.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/io/maps/placed_raster.h"

namespace groundlock {

struct TargetGrid {
  MapFrame frame;
  Crs crs;
  bool reprojected = false;
  bool resampled = false;  // false when the raster's cells are the grid's
  std::vector<std::string> notes;
};

// The raster's own CRS and cells wherever they will do, since resampling blurs.
absl::StatusOr<TargetGrid> ChooseGrid(const PlacedRaster& raster, const MapTarget& target);

}  // namespace groundlock
