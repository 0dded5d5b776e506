#include "groundlock/core/tracking/cameras.h"

#include <algorithm>
#include <bit>

#include "groundlock/core/search/mount_report.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// The correction is a mean over about this many fixes, so that it follows a change of load.
constexpr double kMostFixes = 50;
constexpr double kLearntFixes = 4;

// Beyond these, it is not a badly measured mount but another one.
constexpr double kMostTurn = Radians(15);
constexpr double kMostShare = 0.5;  // of the height, and of the focal length

// Of a fingerprint's 64 bits. Unrelated pictures differ in 32 +- 4, and in this few once in 10^9;
// two codings of one picture, with a correlation over 0.95, differ in fewer than 7 on average.
constexpr int kMostChangedBits = 9;

// SimHash: the signs of 64 random sums. They are of steps along the road, in which lines do not
// show.
uint64_t Fingerprint(const Tiles& tiles) {
  constexpr float kMostStep = 4;  // grey levels; keeps a few edges from deciding every bit
  const int cols = tiles.grid.cols;
  std::array<float, 64> sums{};
  uint32_t random = 1;
  for (int i = cols; i < tiles.grid.size(); ++i) {
    random = random * 1664525 + 1013904223;
    if (!tiles.IsValid(i) || !tiles.IsValid(i - cols)) continue;
    const float step = std::clamp(tiles.values[i] - tiles.values[i - cols], -kMostStep, kMostStep);
    sums[random >> 26] += step * static_cast<float>(static_cast<int>(random >> 24 & 2) - 1);
  }
  uint64_t bits = 0;
  for (const float sum : sums) bits = bits << 1 | (sum > 0 ? 1 : 0);
  return bits;
}

// A client may state another height than the one that the correction was learnt on.
double Bounded(double height_correction_m, const Mount& mount) {
  const double most = kMostShare * mount.height_m;
  return std::clamp(height_correction_m, -most, most);
}

}  // namespace

absl::Status Validate(const CameraState& camera) {
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("pitch_correction_rad", camera.pitch_correction_rad, -kMostTurn, kMostTurn));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("roll_correction_rad", camera.roll_correction_rad, -kMostTurn, kMostTurn));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("height_correction_m", camera.height_correction_m, -1e4, 1e4));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("focal_correction", camera.focal_correction, -kMostShare, kMostShare));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("fixes", camera.fixes, 0, kMostFixes));
  return CheckRange("unchanged_m", camera.unchanged_m, 0, 1e9);
}

bool Watch(const Tiles& tiles, double moved_m, const TrackModel& model, CameraState& camera) {
  const uint64_t fingerprint = Fingerprint(tiles);
  const bool same = fingerprint != 0 && camera.fingerprint != 0 &&
                    std::popcount(fingerprint ^ camera.fingerprint) <= kMostChangedBits;
  // It is compared with the picture at which the count began, or creeping would never change it.
  if (!same) camera.fingerprint = fingerprint;
  camera.unchanged_m = same ? std::min(camera.unchanged_m + moved_m, 1e9) : 0;
  return camera.unchanged_m > model.frozen_m;
}

Tilt CorrectionToApply(const CameraState& camera, const Mount& mount, const SearchOptions& options,
                       const TrackModel& model) {
  const Tilt tilt = TiltOf({{},
                            camera.pitch_correction_rad,
                            camera.roll_correction_rad,
                            Bounded(camera.height_correction_m, mount),
                            camera.focal_correction},
                           mount);
  return options.pitch_sigma_rad > 0 && Exceeds(tilt, TiltSigma(options, model.search), 1.5)
             ? tilt
             : Tilt();
}

bool IsLearnt(const CameraState& camera) { return camera.fixes >= kLearntFixes; }

void Learn(const ViewReport& report, const Mount& mount, CameraState& camera) {
  // A view that was left out of the fix reports nothing.
  if (report.pitch_correction_rad == 0 && report.roll_correction_rad == 0) return;
  camera.fixes = std::min(camera.fixes + 1, kMostFixes);
  const auto follow = [&](double measured, double most, double& mean) {
    mean = std::clamp(mean + (measured - mean) / camera.fixes, -most, most);
  };
  follow(report.pitch_correction_rad, kMostTurn, camera.pitch_correction_rad);
  follow(report.roll_correction_rad, kMostTurn, camera.roll_correction_rad);
  follow(Bounded(report.height_correction_m, mount), 1e4, camera.height_correction_m);
  follow(report.focal_correction, kMostShare, camera.focal_correction);
}

}  // namespace groundlock
