// What a map remembers of each drive that was merged into it, so that none counts twice, and an
// older one does not overrule a newer one.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "groundlock/core/map/ground_map.h"

class GDALDataset;

namespace groundlock {

// Two drives of 100,000 frames share a digest of this size by chance once in 28,000 times.
constexpr int kFrameDigestBytes = 6;

struct MapDrive {
  struct Period {
    int64_t start = 0;  // seconds since 1970
    int64_t end = 0;
  };

  // Stands for what a map held before it kept a list: another tool's picture, or an earlier
  // release's drives.
  static MapDrive Unrecorded() { return {}; }
  bool is_recorded() const { return !frames.empty(); }

  // Whether it came within sight of `point`. True everywhere for one that has no regions.
  bool Passes(const Point& point) const;
  // "2024-05-17T09:30:00Z to 2024-05-17T09:41:07Z", or that it has no date.
  std::string When() const;

  std::string name;  // of its CSV, with the folder that holds it
  std::optional<Period> driven;
  std::string merged_by;                   // groundlock's version
  std::vector<uint64_t> frames;            // a digest of each one's pixels, in ascending order
  std::set<MapPlacement::Region> regions;  // that its poses lie in
};

// In ISO 8601.
std::string DateText(int64_t unix_s);

// As GeoTIFF metadata (docs/file-formats.md).
void WriteDrives(const std::vector<MapDrive>& drives, GDALDataset& dataset);
// A damaged entry reads as unrecorded. Without `regions_hold`, as for a map that is moved or
// reprojected, the regions are left out.
std::vector<MapDrive> ReadDrives(GDALDataset& dataset, bool regions_hold);

// Those of a map's file, in the order in which they were merged. Empty when it lists none.
std::vector<MapDrive> DrivesOf(const std::string& path);

}  // namespace groundlock
