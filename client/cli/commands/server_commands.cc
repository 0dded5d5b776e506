#include "groundlock/client/cli/commands/server_commands.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/json_output.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/sdk/client.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

std::string MapText(const sdk::MapInfo& map) {
  const double covered_m2 = map.covered_cells * map.resolution_m * map.resolution_m;
  return absl::StrFormat(
      "%s\n"
      "  version  %s\n"
      "  CRS      %s\n"
      "  extent   x %.1f to %.1f, y %.1f to %.1f\n"
      "  cells    %g m, %s deviations; they cover %.0f square metres\n"
      "  memory   %.1f MB\n",
      map.id.name, map.id.version, map.crs.empty() ? "none: a local frame" : map.crs, map.west,
      map.east, map.south, map.north, map.resolution_m, map.has_deviation ? "with" : "without",
      covered_m2, map.memory_bytes / 1e6);
}

}  // namespace

absl::Status RunHealth(const HealthOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--wait", options.wait_s, 0, 86'400));
  const absl::StatusOr<sdk::Client> client = sdk::Client::Connect(options.connection);
  if (!client.ok()) return client.status();
  const std::chrono::milliseconds wait(std::lround(1000 * options.wait_s));
  GROUNDLOCK_RETURN_IF_ERROR(wait.count() > 0 ? client->WaitUntilServing({.deadline = wait})
                                              : client->CheckHealth());
  return PrintResult("serving\n");
}

absl::Status RunMaps(const MapsOptions& options) {
  const absl::StatusOr<sdk::Client> client = sdk::Client::Connect(options.connection);
  if (!client.ok()) return client.status();
  const absl::StatusOr<sdk::MapList> list = client->ListMaps();
  if (!list.ok()) return list.status();
  if (options.json) return PrintResult(JsonLine(*list));
  for (const sdk::MapInfo& map : list->maps) GROUNDLOCK_RETURN_IF_ERROR(PrintResult(MapText(map)));
  return absl::OkStatus();
}

}  // namespace groundlock
