#include "groundlock/server/maps/map_loader.h"

#include <malloc.h>

#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/server/log.h"
#include "groundlock/server/memory/budget.h"

namespace groundlock::server {
namespace {

// Of the memory budget; a reload that takes the process past it is given up.
constexpr double kMostShareInReload = 0.95;

constexpr double kProgressInterval = 2;  // seconds

}  // namespace

absl::Status MapLoader::LoadAll(const std::function<bool()>& wait) {
  for (const MapFile& file : files_) {
    Begin(file, options_.read);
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
  malloc_trim(0);
  return absl::OkStatus();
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
    // The allocator would otherwise keep the old version's memory.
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
    GROUNDLOCK_RETURN_IF_ERROR(CheckRoom(file));
    MapReadOptions behind_calls = options_.read;
    behind_calls.background = true;
    Begin(file, behind_calls);
  }
  if (read_->done()) return Install(file);
  if (read_->seconds_without_progress() <= options_.stall_s) return std::nullopt;
  read_.reset();
  return absl::DeadlineExceededError(
      absl::StrFormat("%s: reading it has made no progress for %g s", file.path, options_.stall_s));
}

// The old version's size is the best guess at the new one's.
absl::Status MapLoader::CheckRoom(const MapFile& file) const {
  const int64_t needed = (*catalog_.Find(file.name))->loaded.map.memory_bytes();
  const int64_t left = options_.memory_budget - ResidentBytes();
  if (needed <= left) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "a second copy needs %d MiB, and the memory budget has %d MiB left; restart the server, or "
      "give it more memory",
      needed / kMiB + 1, std::max<int64_t>(left, 0) / kMiB));
}

void MapLoader::Begin(const MapFile& file, const MapReadOptions& options) {
  began_at_ = Clock::now();
  read_.emplace([file, options,
                 budget = options_.memory_budget](const std::function<void()>& progress) {
    Clock::time_point logged_at = Clock::now();
    return LoadMap(file.path, options, [&](double share) {
      progress();
      // A new version may be far larger than CheckRoom guessed.
      if (options.background && ResidentBytes() > kMostShareInReload * static_cast<double>(budget))
        throw std::bad_alloc();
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
  catalog_.Put(file.name, *std::move(loaded));
  Log(Severity::kInfo, summary);
  return absl::OkStatus();
}

}  // namespace groundlock::server
