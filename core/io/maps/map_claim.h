// The right to write a map under a name. It is refused for a file that groundlock did not write,
// and it makes writers take turns, so that an update starts from the map that the last one left.
// Readers need none, since a map takes its name only when it is whole.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/io/maps/file_stamp.h"

namespace groundlock {

// An error, which asks for another --out, unless `path` is a GeoTIFF as groundlock wrote it.
absl::Status CheckIsOurMap(const std::string& path);

// The claim ends with the object, or with the process.
class MapClaim {
 public:
  MapClaim() = default;
  MapClaim(const MapClaim&) = delete;
  MapClaim& operator=(const MapClaim&) = delete;
  ~MapClaim();

  // Calls `waiting`, and then waits, while another process has the claim. Call it once.
  absl::Status Acquire(const std::string& path, const std::function<void()>& waiting = {});

  // An error when a program that takes no turns, such as cp, has changed the file since.
  absl::Status CheckUnchanged() const;

 private:
  void Release();

  std::string path_;
  std::optional<FileStamp> stamp_;
  int descriptor_ = -1;
};

// An error when `out`, which `flag` gave, is a file that `map` names: a ROS map's image, a part of
// a mosaic or a sidecar.
absl::Status CheckIsNoPartOf(const std::string& map, const std::string& flag,
                             const std::string& out);

}  // namespace groundlock
