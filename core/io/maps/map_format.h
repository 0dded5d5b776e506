// What marks a GeoTIFF as one of ours (docs/file-formats.md). A map that any release wrote opens in
// every later one, so a change of meaning needs a new version.
#pragma once

namespace groundlock {

constexpr int kMapFormatVersion = 1;
constexpr char kMapFormatTag[] = "GROUNDLOCK_FORMAT_VERSION";
// The grid as it was written: the west and north edges, a cell's side, the columns and the rows.
// GDAL copies tags to a file that it warps or crops, and there this one is no longer true.
constexpr char kMapGridTag[] = "GROUNDLOCK_GRID";
constexpr char kIntensityBandName[] = "intensity";
constexpr char kDeviationBandName[] = "standard deviation";

}  // namespace groundlock
