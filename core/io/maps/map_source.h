// A map file as a stream of chunks, so that one of any size can be described or converted in little
// memory. LoadMap is the same stream, collected.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_drive.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

// The grid that is wanted. What is left out follows the file.
struct MapTarget {
  std::string crs;
  std::optional<double> resolution_m;
};

struct MapSummary {
  MapFrame frame;
  std::string crs_name;
  bool has_deviation = false;
  int format_version = 0;  // 0 for a file that groundlock did not write
  int64_t covered_cells = 0;
  std::string version;  // as in LoadedMap
  std::vector<std::string> notes;
  MapPlacement placement;
  std::vector<MapDrive> drives;
};

struct MapSink {
  // Called once, before any chunk. The summary lacks its cells, its version and some notes.
  std::function<absl::Status(const MapSummary& map)> begin;
  // Takes each tile that has data, in row-major order.
  std::function<absl::Status(const MapChunk& chunk)> store;
  // Called once, between those two, with the most chunks that may come, and the memory that the
  // decoders hold meanwhile.
  std::function<void(int64_t chunks, int64_t decoding_bytes)> expect;
};

// The memory that a map takes, in bytes.
struct MapSize {
  int64_t cells = 0;     // with their index
  int64_t cache = 0;     // once that is full
  int64_t decoding = 0;  // besides, while it is read
};

// Any part of `sink` may be empty. An error from it ends the stream.
absl::StatusOr<MapSummary> StreamMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const MapSink& sink,
                                     const Progress& progress = {});

// LoadMap, unless `admit` gives an error for the map's size. That is known before the memory is
// taken: where the file's index of tiles leaves it in doubt, the file is read twice.
absl::StatusOr<LoadedMap> LoadMapIf(const std::function<absl::Status(const MapSize&)>& admit,
                                    const std::string& path, const MapReadOptions& options,
                                    const Progress& progress = {});

// Converts any map that LoadMap reads into groundlock's own format. `before_naming` may stop the
// whole file from taking its name.
absl::StatusOr<MapSummary> ImportMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const std::string& out,
                                     const Progress& progress = {},
                                     const std::function<absl::Status()>& before_naming = {});

}  // namespace groundlock
