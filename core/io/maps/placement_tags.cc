#include "groundlock/core/io/maps/placement_tags.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

std::string ErrorText(const PlacementError& error) {
  return absl::StrFormat("%.3g %.3g", error.position_m, Degrees(error.yaw_rad));
}

std::string RegionsText(const MapPlacement& placement) {
  std::string text;
  for (const auto& [region, error] : placement.regions) {
    absl::StrAppendFormat(&text, "%d %d %s;", region.first, region.second, ErrorText(error));
  }
  return text;
}

bool ParseError(absl::string_view metres, absl::string_view degrees, PlacementError& error) {
  double yaw_deg = 0;
  if (!absl::SimpleAtod(metres, &error.position_m) || !absl::SimpleAtod(degrees, &yaw_deg)) {
    return false;
  }
  error.yaw_rad = Radians(yaw_deg);
  return CheckPlacement(error).ok();
}

absl::Status Damaged(const char* tag) {
  return absl::DataLossError(absl::StrFormat(
      "its metadata %s is damaged; state the map's placement error with --map-sigma", tag));
}

}  // namespace

absl::Status CheckPlacement(const PlacementError& error) {
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("--map-sigma METRES", error.position_m, 0, kMaxPlacementError));
  return CheckRange("--map-sigma DEGREES", Degrees(error.yaw_rad), 0, 180);
}

bool IsStated(const MapPlacement& placement) {
  return placement.elsewhere != PlacementError() || !placement.regions.empty();
}

void WritePlacement(const MapPlacement& placement, GDALDataset& dataset) {
  if (!IsStated(placement)) return;
  dataset.SetMetadataItem(kPlacementTag, ErrorText(placement.elsewhere).c_str());
  if (placement.regions.empty()) return;
  dataset.SetMetadataItem(kRegionsTag, RegionsText(placement).c_str(), kRegionsDomain);
}

absl::StatusOr<MapPlacement> ReadPlacement(GDALDataset& dataset, bool regions_hold) {
  MapPlacement placement;
  PlacementError& elsewhere = placement.elsewhere;
  if (const char* tag = dataset.GetMetadataItem(kPlacementTag)) {
    const std::vector<absl::string_view> words = absl::StrSplit(tag, ' ');
    if (words.size() != 2 || !ParseError(words[0], words[1], elsewhere)) {
      return Damaged(kPlacementTag);
    }
  }
  const char* tag = dataset.GetMetadataItem(kRegionsTag, kRegionsDomain);
  if (tag == nullptr) return placement;
  for (const absl::string_view entry : absl::StrSplit(tag, ';', absl::SkipEmpty())) {
    const std::vector<absl::string_view> words = absl::StrSplit(entry, ' ');
    MapPlacement::Region region;
    PlacementError error;
    if (words.size() != 4 || !absl::SimpleAtoi(words[0], &region.first) ||
        !absl::SimpleAtoi(words[1], &region.second) || !ParseError(words[2], words[3], error)) {
      return Damaged(kRegionsTag);
    }
    if (regions_hold) {
      placement.regions[region] = error;
    } else {
      elsewhere = {std::max(elsewhere.position_m, error.position_m),
                   std::max(elsewhere.yaw_rad, error.yaw_rad)};
    }
  }
  return placement;
}

std::string PlacementText(const MapPlacement& placement) {
  return ErrorText(placement.elsewhere) + ";" + RegionsText(placement);
}

}  // namespace groundlock
