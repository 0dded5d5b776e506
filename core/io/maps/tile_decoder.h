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

// Which file is at a path, and its state.
struct FileStamp {
  explicit FileStamp(const std::string& path);
  bool operator==(const FileStamp&) const = default;

  std::array<uint64_t, 2> identity{};
  std::array<int64_t, 3> state{};
};

}  // namespace groundlock
