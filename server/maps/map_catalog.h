// The maps that the server answers from, by name. A call holds on to the version that it found, so
// replacing a map disturbs no call, and the old version is freed with the last that uses it.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock::server {

struct ServedMap {
  std::string name;
  LoadedMap loaded;
  int64_t loaded_unix_s = 0;
};

// Thread-safe.
class MapCatalog {
 public:
  // Adds a map, or replaces the one of that name.
  void Put(const std::string& name, LoadedMap loaded);

  // An empty name finds the only map. An error lists the names that there are.
  absl::StatusOr<std::shared_ptr<const ServedMap>> Find(const std::string& name) const;

  // By name.
  std::vector<std::shared_ptr<const ServedMap>> All() const;

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const ServedMap>> maps_;
};

}  // namespace groundlock::server
