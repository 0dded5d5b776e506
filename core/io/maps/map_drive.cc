#include "groundlock/core/io/maps/map_drive.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/time/time.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/placed_raster.h"

namespace groundlock {
namespace {

std::string DriveTag(size_t index) { return absl::StrCat(kDriveTagPrefix, index + 1); }

// "VERSION|START END|X Y;X Y;|DIGESTS|NAME".
std::string DriveText(const MapDrive& drive) {
  std::string regions;
  for (const auto& [x, y] : drive.regions) absl::StrAppend(&regions, x, " ", y, ";");
  std::string digests;
  for (const uint64_t digest : drive.frames) {
    for (int byte = 0; byte < kFrameDigestBytes; ++byte) {
      digests += static_cast<char>(digest >> 8 * byte);
    }
  }
  std::string name = drive.name;
  std::ranges::replace_if(name, absl::ascii_iscntrl, '?');
  return absl::StrCat(drive.merged_by, "|",
                      drive.driven ? absl::StrCat(drive.driven->start, " ", drive.driven->end) : "",
                      "|", regions, "|", absl::Base64Escape(digests), "|", name);
}

bool ParsePair(absl::string_view text, int64_t& first, int64_t& second) {
  const std::vector<absl::string_view> words = absl::StrSplit(text, ' ');
  return words.size() == 2 && absl::SimpleAtoi(words[0], &first) &&
         absl::SimpleAtoi(words[1], &second);
}

std::optional<MapDrive> ParseDrive(absl::string_view text) {
  const std::vector<std::string> parts = absl::StrSplit(text, absl::MaxSplits('|', 4));
  std::string digests;
  if (parts.size() != 5 || !absl::Base64Unescape(parts[3], &digests)) return std::nullopt;
  MapDrive drive = {.name = parts[4], .merged_by = parts[0]};
  if (MapDrive::Period period; ParsePair(parts[1], period.start, period.end)) drive.driven = period;
  for (const absl::string_view entry : absl::StrSplit(parts[2], ';', absl::SkipEmpty())) {
    MapPlacement::Region region;
    if (!ParsePair(entry, region.first, region.second)) return std::nullopt;
    drive.regions.insert(region);
  }
  drive.frames.resize(digests.size() / kFrameDigestBytes);
  for (size_t at = 0; at < drive.frames.size() * kFrameDigestBytes; ++at) {
    drive.frames[at / kFrameDigestBytes] |= uint64_t{static_cast<uint8_t>(digests[at])}
                                            << 8 * (at % kFrameDigestBytes);
  }
  std::ranges::sort(drive.frames);
  return drive;
}

}  // namespace

bool MapDrive::Passes(const Point& point) const {
  const auto [x, y] = MapPlacement::RegionOf(point);
  for (const int64_t col : {x - 1, x, x + 1}) {
    if (regions.lower_bound({col, y - 1}) != regions.upper_bound({col, y + 1})) return true;
  }
  return regions.empty();
}

std::string MapDrive::When() const {
  if (!driven) return "no date";
  const std::string start = DateText(driven->start);
  return driven->end == driven->start ? start : start + " to " + DateText(driven->end);
}

std::string DateText(int64_t unix_s) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", absl::FromUnixSeconds(unix_s), absl::UTCTimeZone());
}

void WriteDrives(const std::vector<MapDrive>& drives, GDALDataset& dataset) {
  for (size_t i = 0; i < drives.size(); ++i) {
    dataset.SetMetadataItem(DriveTag(i).c_str(), DriveText(drives[i]).c_str(), kRegionsDomain);
  }
}

std::vector<MapDrive> ReadDrives(GDALDataset& dataset, bool regions_hold) {
  std::vector<MapDrive> drives;
  while (const char* tag =
             dataset.GetMetadataItem(DriveTag(drives.size()).c_str(), kRegionsDomain)) {
    drives.push_back(ParseDrive(tag).value_or(MapDrive::Unrecorded()));
    if (!regions_hold) drives.back().regions.clear();
  }
  return drives;
}

std::vector<MapDrive> DrivesOf(const std::string& path) {
  const GdalScope gdal;
  const absl::StatusOr<PlacedRaster> raster = OpenPlacedRaster(path, {});
  if (!raster.ok()) return {};
  return ReadDrives(*raster->dataset, raster->format_version > 0);
}

}  // namespace groundlock
