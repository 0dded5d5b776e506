// Resamples a raster onto another grid, one tile at a time, with GDAL's warper.
#pragma once

#include <gdalwarper.h>

#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/grey_raster.h"
#include "groundlock/core/io/maps/target_grid.h"

namespace groundlock {

// Borrows its arguments. Not thread-safe.
class Regridding {
 public:
  static absl::StatusOr<std::unique_ptr<Regridding>> Create(const PlacedRaster& raster,
                                                            const GreyRaster& grey,
                                                            const TargetGrid& grid);

  // Both take windows of the target grid.
  bool IsEmpty(const CellWindow& window) const;
  absl::StatusOr<MapChunk> Read(const CellWindow& window);

 private:
  using Transformer = std::unique_ptr<void, void (*)(void*)>;

  explicit Regridding(const GreyRaster& grey) : grey_(grey) {}

  // The raster's cells that bear on `window`; no columns when there are none.
  CellWindow SourceOf(const CellWindow& window) const;

  const GreyRaster& grey_;
  double zoom_ = 1;  // source cells along the side of a target cell, but at least 1
  absl::Status read_status_;
  std::unique_ptr<GDALDataset> source_;
  Transformer exact_{nullptr, GDALDestroyGenImgProjTransformer};
  Transformer interpolated_{nullptr, GDALDestroyApproxTransformer};
  GDALWarpOperation warp_;
};

}  // namespace groundlock
