#include "groundlock/client/cli/commands/map_info.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

absl::StatusOr<GeoPose> Centre(const MapFrame& frame) {
  const absl::StatusOr<Georeference> georeference = Georeference::Create(frame.crs);
  if (!georeference.ok()) return georeference.status();
  return georeference->ToEarth(
      {(frame.west + frame.east()) / 2, (frame.north + frame.south()) / 2});
}

double CoveredArea(const MapSummary& map) {
  return static_cast<double>(map.covered_cells) * map.frame.resolution_m * map.frame.resolution_m;
}

// The least and the greatest of the regions' errors.
std::pair<PlacementError, PlacementError> PlacementRange(const MapPlacement& placement) {
  if (placement.regions.empty()) return {placement.elsewhere, placement.elsewhere};
  const auto [best, worst] = std::ranges::minmax_element(
      placement.regions, {}, [](const auto& region) { return region.second.position_m; });
  return {best->second, worst->second};
}

std::string DescribePlacement(const MapPlacement& placement) {
  const auto [best, worst] = PlacementRange(placement);
  if (worst == PlacementError()) return "not stated, and taken as exact; see --map-sigma";
  return absl::StrFormat(
      "to %.3g m and %.2g degrees (1 sigma)%s", worst.position_m, Degrees(worst.yaw_rad),
      best == worst ? "" : absl::StrFormat(" at worst, and %.3g m at best", best.position_m));
}

std::string DescribeDrive(const MapDrive& drive) {
  if (!drive.is_recorded()) return "what the map held before it recorded its drives";
  return absl::StrFormat("%s: %d frames, %s; merged by groundlock %s", drive.name,
                         drive.frames.size(), drive.When(), drive.merged_by);
}

nlohmann::ordered_json DriveJson(const MapDrive& drive) {
  nlohmann::ordered_json json = {{"name", drive.name},
                                 {"frames", drive.frames.size()},
                                 {"groundlock_version", drive.merged_by}};
  if (drive.driven) {
    json["start"] = DateText(drive.driven->start);
    json["end"] = DateText(drive.driven->end);
  }
  return json;
}

}  // namespace

std::string MapInfoText(const std::string& path, const MapSummary& map) {
  const MapFrame& frame = map.frame;
  std::string text;
  const auto line = [&text](const char* label, const std::string& value) {
    absl::StrAppendFormat(&text, "%-9s %s\n", label, value);
  };
  line("File", path);
  line("Format", map.format_version > 0
                     ? absl::StrFormat("groundlock map, version %d", map.format_version)
                     : "raster from another tool");
  line("CRS", map.crs_name);
  line("Grid",
       absl::StrFormat("%d x %d cells of %g m", frame.cols, frame.rows, frame.resolution_m));
  line("Extent", absl::StrFormat("x %.2f to %.2f, y %.2f to %.2f", frame.west, frame.east(),
                                 frame.south(), frame.north));
  if (const absl::StatusOr<GeoPose> centre = Centre(frame); centre.ok()) {
    line("Centre", absl::StrFormat("latitude %.6f, longitude %.6f", centre->latitude_deg,
                                   centre->longitude_deg));
  }
  line("Covered", absl::StrFormat("%.0f m2 in %d cells", CoveredArea(map), map.covered_cells));
  line("Layers", map.has_deviation ? "intensity, standard deviation" : "intensity");
  line("Placed", DescribePlacement(map.placement));
  line("Version", map.version);
  for (const MapDrive& drive : map.drives) line("Drive", DescribeDrive(drive));
  if (map.drives.empty() && map.format_version > 0 && map.has_deviation) {
    line("Drives", "not recorded by the release that made it");
  }
  for (const std::string& note : map.notes) line("Note", note);
  return text;
}

std::string MapInfoJson(const std::string& path, const MapSummary& map) {
  const MapFrame& frame = map.frame;
  nlohmann::ordered_json json = {{"file", path},
                                 {"format_version", map.format_version},
                                 {"crs", frame.crs},
                                 {"crs_name", map.crs_name},
                                 {"resolution_m", frame.resolution_m},
                                 {"cols", frame.cols},
                                 {"rows", frame.rows},
                                 {"west", frame.west},
                                 {"south", frame.south()},
                                 {"east", frame.east()},
                                 {"north", frame.north},
                                 {"covered_cells", map.covered_cells},
                                 {"covered_m2", CoveredArea(map)},
                                 {"has_deviation", map.has_deviation},
                                 {"version", map.version},
                                 {"notes", map.notes}};
  const PlacementError worst = PlacementRange(map.placement).second;
  json["placement_sigma_m"] = worst.position_m;
  json["placement_sigma_deg"] = Degrees(worst.yaw_rad);
  json["drives"] = nlohmann::ordered_json::array();
  for (const MapDrive& drive : map.drives) {
    if (drive.is_recorded()) json["drives"].push_back(DriveJson(drive));
  }
  json["drives_complete"] =
      !map.drives.empty() && std::ranges::all_of(map.drives, &MapDrive::is_recorded);
  if (const absl::StatusOr<GeoPose> centre = Centre(frame); centre.ok()) {
    json["lat"] = centre->latitude_deg;
    json["lon"] = centre->longitude_deg;
  }
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
}

}  // namespace groundlock
