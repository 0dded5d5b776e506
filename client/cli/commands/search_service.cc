#include "groundlock/client/cli/commands/search_service.h"

#include "absl/strings/str_join.h"
#include "groundlock/client/engine/engine.h"
#include "groundlock/client/sdk/client.h"

namespace groundlock {
namespace {

constexpr std::chrono::seconds kConnectDeadline(20);

template <typename Source>
SearchService ServiceOf(const Source& source, const sdk::MapInfo& map, int max_tiles) {
  return {map, max_tiles,
          [source](const sdk::LocalizeRequest& request) { return source.Localize(request); },
          vehicle::BackendOf(source)};
}

}  // namespace

absl::StatusOr<SearchService> SearchService::Open(const std::string& map_file,
                                                  const sdk::ConnectionOptions& connection) {
  if (!map_file.empty()) {
    // The deadline is the user's word on how long a search may take.
    const double deadline_s = std::chrono::duration<double>(connection.deadline).count();
    const absl::StatusOr<sdk::Engine> engine =
        sdk::Engine::Open(map_file, {.max_work_s = std::max(deadline_s, kDefaultMaxWork)});
    if (!engine.ok()) return engine.status();
    return ServiceOf(*engine, engine->map(), kMaxTiles);
  }
  const absl::StatusOr<sdk::Client> client = sdk::Client::Connect(connection);
  if (!client.ok()) return client.status();
  // This also keeps the time to connect out of the first frame's round trip.
  const absl::StatusOr<sdk::MapList> list = client->ListMaps({.deadline = kConnectDeadline});
  if (!list.ok()) return list.status();
  std::vector<std::string> names;
  for (const sdk::MapInfo& map : list->maps) {
    if (connection.map.empty() ? list->maps.size() == 1 : map.id.name == connection.map) {
      return ServiceOf(*client, map, list->limits.max_tiles);
    }
    names.push_back(map.id.name);
  }
  return absl::NotFoundError("--map-name must name one of the server's maps: " +
                             absl::StrJoin(names, ", "));
}

}  // namespace groundlock
