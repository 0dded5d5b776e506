// A map file as a stream of chunks, so that one of any size can be described or converted in little
// memory. LoadMap is the same stream, collected.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

// The grid that is wanted. What is left out follows the file.
struct MapTarget {
  std::string crs;
  std::optional<double> resolution_m;
};

struct MapSink {
  // Called once, before any chunk.
  std::function<absl::Status(const MapFrame& frame, bool has_deviation)> begin;
  // Takes each tile that has data, in row-major order.
  std::function<absl::Status(const MapChunk& chunk)> store;
  // Called once, before `begin`.
  std::function<void(const MapPlacement& placement)> place;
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
};

// Any part of `sink` may be empty. An error from it ends the stream.
absl::StatusOr<MapSummary> StreamMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const MapSink& sink,
                                     const Progress& progress = {});

// Converts any map that LoadMap reads into groundlock's own format.
absl::StatusOr<MapSummary> ImportMap(const std::string& path, const MapReadOptions& options,
                                     const MapTarget& target, const std::string& out,
                                     const Progress& progress = {});

}  // namespace groundlock
