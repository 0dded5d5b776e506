// Who searches for a command: this process, given a map's file, or else a server.
#pragma once

#include <functional>
#include <string>

#include "groundlock/client/vehicle/backend.h"

namespace groundlock {

struct SearchService {
  // A missing server or map is one error here, and not one for each frame.
  static absl::StatusOr<SearchService> Open(const std::string& map_file,
                                            const sdk::ConnectionOptions& connection);

  sdk::MapInfo map;
  int max_tiles = 0;
  std::function<absl::StatusOr<sdk::Answer>(const sdk::LocalizeRequest&)> localize;
  vehicle::Backend track;
};

}  // namespace groundlock
