// Writes a map as a tiled, compressed, sparse GeoTIFF, one chunk at a time. The file grows under a
// temporary name and takes its own in Finish, so a failed or interrupted write never damages a map
// that is already there.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_drive.h"
#include "groundlock/core/map/ground_map.h"

namespace groundlock {

constexpr int kMapTileSide = 256;

// What a map may hold besides its cells.
struct MapExtras {
  MapPlacement placement;
  bool has_history = false;  // the chunks' votes and rivals; it needs their deviations too
  std::vector<MapDrive> drives;
};

// Not thread-safe. A writer that is destroyed before Finish leaves nothing behind.
class MapWriter {
 public:
  static absl::StatusOr<MapWriter> Create(const std::string& path, const MapFrame& frame,
                                          bool has_deviation, const MapExtras& extras = {});
  MapWriter(MapWriter&&) noexcept;
  ~MapWriter();

  // `chunk` must lie inside the frame, and replaces all the cells under it. Chunks that each fill
  // one tile are the fastest, and give the smallest file.
  absl::Status Write(const MapChunk& chunk);
  absl::Status Finish() &&;

 private:
  struct File;
  explicit MapWriter(std::unique_ptr<File> file);

  std::unique_ptr<File> file_;
};

// Byte for byte, and whole or not at all.
absl::Status CopyMap(const std::string& from, const std::string& path);

// Writes a map that is already in memory.
absl::Status SaveMap(const GroundMap& map, const std::string& path);

}  // namespace groundlock
