// Turns a map file's cells into the tiles of the grid on which it is served.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <string>

#include "groundlock/core/io/maps/grey_raster.h"
#include "groundlock/core/io/maps/regridding.h"
#include "groundlock/core/io/maps/tile_pipeline.h"

namespace groundlock {

int64_t CoveredCells(const MapChunk& chunk);

// All that one thread needs, since GDAL's datasets cannot be shared.
struct TileDecoder {
  explicit TileDecoder(PlacedRaster opened) : raster(std::move(opened)), grey(raster) {}

  // Once, before the other two, which take windows of `grid`.
  absl::Status Onto(const TargetGrid& grid);
  bool IsEmpty(const CellWindow& window) const;
  absl::StatusOr<DecodedTile> Read(const CellWindow& window) const;

  PlacedRaster raster;
  GreyRaster grey;
  std::unique_ptr<Regridding> regridding;
};

// One for each thread that is worth starting, all of the same file.
absl::StatusOr<std::deque<TileDecoder>> OpenDecoders(const std::string& path,
                                                     const MapReadOptions& options);

// The memory that a TIFF's decoder takes to index all tiles of the bounding box, stored or not.
int64_t TileIndexBytes(const PlacedRaster& raster);

}  // namespace groundlock
