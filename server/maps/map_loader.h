// Loads the served maps, and loads them again when asked, with a word in the log. One is read at a
// time, so that only one is ever held twice.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/maps/map_files.h"
#include "groundlock/server/maps/reload_room.h"
#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/process/file_read.h"

namespace groundlock::server {

// Not thread-safe.
class MapLoader {
 public:
  struct Options {
    MapReadOptions read;
    double stall_s = 0;  // a reload that makes no progress for this long has failed
    int64_t memory_budget = 0;
  };

  // `catalog` and `metrics` must outlive it.
  MapLoader(std::vector<MapFile> files, Options options, MapCatalog& catalog, Metrics& metrics)
      : files_(std::move(files)),
        options_(std::move(options)),
        catalog_(catalog),
        metrics_(metrics) {}

  // The first load. `wait` pauses for a moment, and returns false to give up with CANCELLED.
  absl::Status LoadAll(const std::function<bool()>& wait);

  // Call it a few times a second. `wanted` starts a reload, after the one that is under way.
  void PollReload(bool wanted);

 private:
  // With `room`, it is a reload.
  void Begin(const MapFile& file, std::optional<ReloadRoom> room);
  absl::Status Install(const MapFile& file);
  void SizeCaches() const;
  ReloadRoom RoomFor(const MapFile& file) const;
  // How the reload of `file` has ended, if it has.
  std::optional<absl::Status> Advance(const MapFile& file);

  const std::vector<MapFile> files_;
  const Options options_;
  MapCatalog& catalog_;
  Metrics& metrics_;
  std::optional<FileRead<LoadedMap>> read_;
  Clock::time_point began_at_;
  // The memory of the decoders: in that read, and in the last good one of each map.
  std::shared_ptr<std::atomic<int64_t>> decoding_;
  std::map<std::string, int64_t> decoding_bytes_;
  int64_t room_for_maps_ = 0;         // the budget, less what the process took besides at the start
  size_t reloading_ = files_.size();  // none when past the last
  bool wanted_ = false;
};

}  // namespace groundlock::server
