// The files behind the served maps, and their names.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock::server {

struct MapFile {
  std::string name;
  std::string path;
};

// Each of `flags` is FILE or NAME=FILE. A name is made of letters, digits, '.', '_' and '-', so it
// is safe in metadata and as a label; left out, it comes from the file's own.
absl::StatusOr<std::vector<MapFile>> ParseMapFlags(const std::vector<std::string>& flags);

}  // namespace groundlock::server
