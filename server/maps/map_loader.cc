#include "groundlock/server/maps/map_loader.h"

#include <malloc.h>

#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/maps/map_source.h"
#include "groundlock/core/map/map_size.h"
#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/server/log.h"
#include "groundlock/server/memory/budget.h"

namespace groundlock::server {
namespace {

constexpr double kProgressInterval = 2;  // seconds

}  // namespace

absl::Status MapLoader::LoadAll(const std::function<bool()>& wait) {
  TuneHeap(HeapUse::kLoading);
  for (const MapFile& file : files_) {
    Begin(file, std::nullopt);
    // With no old version to serve, there is nothing to gain by giving up.
    for (bool warned = false; !read_->done();) {
      if (!wait()) return absl::CancelledError("stopped while loading a map");
      if (read_->seconds_without_progress() > options_.stall_s && !std::exchange(warned, true)) {
        Log(Severity::kWarning, absl::StrFormat("map %s: reading %s has made no progress for %g s",
                                                file.name, file.path, options_.stall_s));
      }
    }
    GROUNDLOCK_RETURN_IF_ERROR(Install(file));
    metrics_.MapLoaded(file.name);
  }
  TuneHeap(HeapUse::kServing);
  malloc_trim(0);
  room_for_maps_ = options_.memory_budget - ResidentBytes();
  for (const auto& map : catalog_.All()) room_for_maps_ += map->loaded.map.memory_bytes();
  SizeCaches();
  return absl::OkStatus();
}

void MapLoader::SizeCaches() const {
  const auto maps = catalog_.All();
  std::vector<MapFootprint> footprints;
  footprints.reserve(maps.size());
  for (const auto& map : maps) {
    footprints.push_back({map->loaded.map.covered_cells(), map->loaded.map.memory_bytes()});
  }
  const std::vector<int64_t> bounds = BytesForCaches(room_for_maps_, footprints);
  for (size_t i = 0; i < maps.size(); ++i) maps[i]->loaded.map.cache().SetMostBytes(bounds[i]);
}

void MapLoader::PollReload(bool wanted) {
  wanted_ |= wanted;
  if (reloading_ == files_.size()) {
    if (!std::exchange(wanted_, false)) return;
    reloading_ = 0;
  }
  for (; reloading_ < files_.size(); ++reloading_) {
    const MapFile& file = files_[reloading_];
    const std::optional<absl::Status> status = Advance(file);
    if (!status) return;
    SizeCaches();
    TuneHeap(HeapUse::kServing);
    // The allocator would otherwise keep the old version's cache.
    malloc_trim(0);
    metrics_.MapReloaded(file.name, status->ok());
    if (!status->ok()) {
      Log(Severity::kError, absl::StrFormat("map %s: reload failed, the old version stays: %s",
                                            file.name, status->message()));
    }
  }
  Log(Severity::kInfo, "reload finished");
}

std::optional<absl::Status> MapLoader::Advance(const MapFile& file) {
  if (!read_) {
    TuneHeap(HeapUse::kLoading);
    Begin(file, RoomFor(file));
  }
  if (read_->done()) return Install(file);
  if (read_->seconds_without_progress() <= options_.stall_s) return std::nullopt;
  read_.reset();
  return absl::DeadlineExceededError(
      absl::StrFormat("%s: reading it has made no progress for %g s", file.path, options_.stall_s));
}

ReloadRoom MapLoader::RoomFor(const MapFile& file) const {
  const std::shared_ptr<const ServedMap> old = *catalog_.Find(file.name);
  const GroundMap& map = old->loaded.map;
  const auto measure = [&] {
    // What the heap keeps, as of a version that a call held past the last reload, is not in use.
    malloc_trim(0);
    return ReloadRoom{options_.memory_budget, ResidentBytes(), map.memory_bytes(),
                      map.cache().bytes(), decoding_bytes_.at(file.name)};
  };
  // The new version is likely to be a little larger than the old, whose cache is about to go
  // anyway.
  const ReloadRoom room = measure();
  if (room.Admit(room.old_map + room.old_map / 4, 0, room.old_decoding).ok()) return room;
  map.cache().SetMostBytes(kLeastCacheBytes);
  return measure();
}

void MapLoader::Begin(const MapFile& file, std::optional<ReloadRoom> room) {
  began_at_ = Clock::now();
  MapReadOptions options = options_.read;
  options.background = room.has_value();
  decoding_ = std::make_shared<std::atomic<int64_t>>(0);
  const auto admit = [room, decoding = decoding_](const MapSize& size) {
    *decoding = size.decoding;
    return room ? room->Admit(size.cells, size.cache, size.decoding) : absl::OkStatus();
  };
  read_.emplace([file, options, room, admit](const std::function<void()>& progress) {
    Clock::time_point logged_at = Clock::now();
    return LoadMapIf(admit, file.path, options, [&](double share) {
      progress();
      // Calls, or a decoder that needs whole rows, may take the room meanwhile.
      if (room && ResidentBytes() > kMostShareInReload * static_cast<double>(room->budget)) {
        throw std::bad_alloc();
      }
      if (SecondsSince(logged_at) < kProgressInterval) return;
      logged_at = Clock::now();
      Log(Severity::kInfo, absl::StrFormat("map %s: %.0f%% loaded", file.name, 100 * share));
    });
  });
}

absl::Status MapLoader::Install(const MapFile& file) {
  absl::StatusOr<LoadedMap> loaded = read_->Take();
  read_.reset();
  if (!loaded.ok()) return loaded.status();

  for (const std::string& note : loaded->notes) {
    absl::string_view text = note;
    const bool warns = absl::ConsumePrefix(&text, "warning: ");
    Log(warns ? Severity::kWarning : Severity::kInfo,
        absl::StrFormat("map %s: %s", file.name, text));
  }
  const std::string summary = absl::StrFormat(
      "map %s: loaded version %s from %s in %.1f s: %d cells of %g m, %.1f MB, %s", file.name,
      loaded->version, file.path, SecondsSince(began_at_), loaded->map.covered_cells(),
      loaded->map.frame().resolution_m, loaded->map.memory_bytes() / 1e6, loaded->crs_name);
  decoding_bytes_[file.name] = *decoding_;
  catalog_.Put(file.name, *std::move(loaded));
  Log(Severity::kInfo, summary);
  return absl::OkStatus();
}

}  // namespace groundlock::server
