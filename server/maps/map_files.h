// The files behind the served maps: naming them, and loading them with a word in the log.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/server/maps/map_catalog.h"

namespace groundlock::server {

struct MapFile {
  std::string name;
  std::string path;
};

// Each of `flags` is FILE or NAME=FILE. A name is made of letters, digits, '.', '_' and '-', so it
// is safe in metadata and as a label; left out, it comes from the file's own.
absl::StatusOr<std::vector<MapFile>> ParseMapFlags(const std::vector<std::string>& flags);

// After an error, `catalog` is as it was.
absl::Status LoadInto(MapCatalog& catalog, const MapFile& file, const MapReadOptions& options);

}  // namespace groundlock::server
