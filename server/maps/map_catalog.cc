#include "groundlock/server/maps/map_catalog.h"

#include <ctime>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace groundlock::server {
namespace {

// A status travels in a header, which must stay small whatever the client sent.
constexpr size_t kMaxEchoedBytes = 64;

}  // namespace

void MapCatalog::Put(const std::string& name, LoadedMap loaded) {
  auto map =
      std::make_shared<const ServedMap>(ServedMap{name, std::move(loaded), std::time(nullptr)});
  const std::lock_guard lock(mutex_);
  maps_[name].swap(map);  // the old version is freed after the lock is let go
}

absl::StatusOr<std::shared_ptr<const ServedMap>> MapCatalog::Find(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  if (name.empty() && maps_.size() == 1) return maps_.begin()->second;
  if (const auto found = maps_.find(name); found != maps_.end()) return found->second;

  const std::string names =
      absl::StrJoin(maps_, ", ", [](std::string* text, const auto& map) { *text += map.first; });
  if (name.empty()) {
    return absl::InvalidArgumentError("map is left out; it must be one of " + names);
  }
  return absl::NotFoundError(absl::StrCat("map is \"",
                                          absl::CHexEscape(name.substr(0, kMaxEchoedBytes)),
                                          "\"; it must be one of ", names));
}

std::vector<std::shared_ptr<const ServedMap>> MapCatalog::All() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<const ServedMap>> all;
  all.reserve(maps_.size());
  for (const auto& [name, map] : maps_) all.push_back(map);
  return all;
}

}  // namespace groundlock::server
