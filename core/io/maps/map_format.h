// What marks a GeoTIFF as one of ours (docs/file-formats.md). A map that any release wrote opens in
// every later one, so a change of meaning needs a new version.
#pragma once

namespace groundlock {

constexpr int kMapFormatVersion = 1;
constexpr char kMapFormatTag[] = "GROUNDLOCK_FORMAT_VERSION";
constexpr char kIntensityBandName[] = "intensity";
constexpr char kDeviationBandName[] = "standard deviation";

}  // namespace groundlock
