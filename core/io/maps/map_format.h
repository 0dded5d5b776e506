// What marks a GeoTIFF as one of ours (docs/file-formats.md). A map that any release wrote opens in
// every later one, so a change of meaning needs a new version.
#pragma once

namespace groundlock {

// Version 2 adds the placement tags and the last two bands. A map that has neither is written as
// version 1, so that older releases open it.
constexpr int kMapFormatVersion = 2;
constexpr char kMapFormatTag[] = "GROUNDLOCK_FORMAT_VERSION";
// The grid as it was written: the west and north edges, a cell's side, the columns and the rows.
// GDAL copies tags to a file that it warps or crops, and there this one is no longer true.
constexpr char kMapGridTag[] = "GROUNDLOCK_GRID";
// "METRES DEGREES", and in a domain that gdalinfo does not print, "X Y METRES DEGREES;" for each
// region.
constexpr char kPlacementTag[] = "GROUNDLOCK_PLACEMENT";
constexpr char kRegionsTag[] = "PLACEMENT_REGIONS";
constexpr char kRegionsDomain[] = "GROUNDLOCK";
// In the same domain, with a number from 1 after it. A release that does not know these ignores
// them, so they need no new version.
constexpr char kDriveTagPrefix[] = "DRIVE_";
constexpr char kUpgradeRequest[] = "; upgrade groundlock";
constexpr char kDeviationBandName[] = "standard deviation";
constexpr const char* kBandNames[] = {"intensity", kDeviationBandName, "votes", "rival"};

}  // namespace groundlock
