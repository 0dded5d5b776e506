#include "groundlock/server/maps/map_files.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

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

}  // namespace groundlock::server
