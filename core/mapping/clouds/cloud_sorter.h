// The first step of an import: checks a cloud's files, places their points, and sorts them into the
// blocks of the map's grid. That grid has a cell's corner at the origin of the CRS.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/mapping/clouds/block_store.h"
#include "groundlock/core/mapping/clouds/cloud_import.h"

namespace groundlock {

constexpr char kIntensityRemedy[] =
    "export the cloud again with the lidar's intensity, or make the map from a camera with "
    "`groundlock map build`";

struct SortedCloud {
  std::string name;  // for messages: the file, or the folder of several
  BlockStore store;  // each block also has the points within GroundSurface::kMargin of it
  int side = 0;      // of a block, in cells
  Crs crs;           // in metres
  uint64_t points = 0;
  std::vector<std::string> notes;
};

absl::Status SortCloud(const std::vector<std::string>& files, const CloudOptions& options,
                       const std::string& out, const Progress& progress, SortedCloud& cloud);

}  // namespace groundlock
