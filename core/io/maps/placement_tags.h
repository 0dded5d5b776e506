// A map's placement error, as GeoTIFF metadata (docs/file-formats.md).
#pragma once

#include <gdal_priv.h>

#include "absl/status/statusor.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

// An error names the flag that states it.
absl::Status CheckPlacement(const PlacementError& error);

bool IsStated(const MapPlacement& placement);

// Writes nothing for a placement that is not stated.
void WritePlacement(const MapPlacement& placement, GDALDataset& dataset);

// Without `regions_hold`, as for a map that is moved or reprojected, the worst region stands for
// all.
absl::StatusOr<MapPlacement> ReadPlacement(GDALDataset& dataset, bool regions_hold);

// The tags' text, for a fingerprint.
std::string PlacementText(const MapPlacement& placement);

}  // namespace groundlock
