#include "groundlock/server/maps/map_files.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "groundlock/server/clock.h"
#include "groundlock/server/log.h"

namespace groundlock::server {
namespace {

constexpr double kProgressInterval = 2;  // seconds

bool BreaksName(char c) { return !absl::ascii_isalnum(c) && c != '.' && c != '_' && c != '-'; }

MapFile ParseMapFlag(const std::string& flag) {
  const size_t equals = flag.find('=');
  std::string name = flag.substr(0, equals);
  std::error_code ignored;
  if (equals != std::string::npos && !name.empty() && std::ranges::none_of(name, BreaksName) &&
      !std::filesystem::exists(flag, ignored)) {
    return {name, flag.substr(equals + 1)};
  }
  name = std::filesystem::path(flag).stem();
  std::ranges::replace_if(name, BreaksName, '_');
  return {name, flag};
}

absl::StatusOr<LoadedMap> Load(const MapFile& file, const MapReadOptions& options) {
  Clock::time_point logged_at = Clock::now();
  const auto progress = [&](double share) {
    if (SecondsSince(logged_at) < kProgressInterval) return;
    logged_at = Clock::now();
    Log(Severity::kInfo, absl::StrFormat("map %s: %.0f%% loaded", file.name, 100 * share));
  };
  try {
    return LoadMap(file.path, options, progress);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(file.path + ": not enough memory to load it");
  }
}

}  // namespace

absl::StatusOr<std::vector<MapFile>> ParseMapFlags(const std::vector<std::string>& flags) {
  std::vector<MapFile> files;
  for (const std::string& flag : flags) {
    const MapFile file = ParseMapFlag(flag);
    if (const auto twin = std::ranges::find(files, file.name, &MapFile::name);
        twin != files.end()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s and %s are both called \"%s\"; name them with --map NAME=FILE",
                          twin->path, file.path, file.name));
    }
    files.push_back(file);
  }
  return files;
}

absl::Status LoadInto(MapCatalog& catalog, const MapFile& file, const MapReadOptions& options) {
  const Clock::time_point start = Clock::now();
  absl::StatusOr<LoadedMap> loaded = Load(file, options);
  if (!loaded.ok()) return loaded.status();

  for (const std::string& note : loaded->notes) {
    Log(Severity::kInfo, absl::StrFormat("map %s: %s", file.name, note));
  }
  const std::string summary = absl::StrFormat(
      "map %s: loaded version %s from %s in %.1f s: %d cells of %g m, %.1f MB, %s", file.name,
      loaded->version, file.path, SecondsSince(start), loaded->map.covered_cells(),
      loaded->map.frame().resolution_m, loaded->map.memory_bytes() / 1e6, loaded->crs_name);
  catalog.Put(file.name, *std::move(loaded));
  Log(Severity::kInfo, summary);
  return absl::OkStatus();
}

}  // namespace groundlock::server
