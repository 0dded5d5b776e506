// A raster and its place in the world, from the file, its sidecars and the user's options.
#pragma once

#include <gdal_priv.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/affine.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

struct PlacedRaster {
  GDALDatasetUniquePtr dataset;
  Affine affine;
  Crs crs;
  Place centre;            // in a local frame only its ground steps have a meaning
  int format_version = 0;  // 0 for a file that groundlock did not write
  bool ros = false;
  bool negate = false;
  bool descends_from_ours = false;  // has our tag, though another tool may have changed it since
  std::optional<int> band;          // that the user chose
  std::vector<std::string> notes;

  int cols() const { return dataset->GetRasterXSize(); }
  int rows() const { return dataset->GetRasterYSize(); }
  Point Middle() const { return affine.At(cols() / 2.0, rows() / 2.0); }
  // One cell's sides, in metres east and north.
  Steps GroundCell() const {
    return {centre.ground.Apply(affine.cell.x), centre.ground.Apply(affine.cell.y)};
  }
};

// An error when the raster has no place, or one that cannot be true.
absl::StatusOr<PlacedRaster> OpenPlacedRaster(const std::string& path,
                                              const MapReadOptions& options);

}  // namespace groundlock
