#include "groundlock/core/search/mount_report.h"

#include <algorithm>

#include "groundlock/core/search/integrity.h"

namespace groundlock {
namespace {

// The mount's roll is about the optical axis, of which only the level part tilts the ground.
double LevelShare(const Mount& mount) {
  const double level = std::cos(mount.pitch_rad);
  return level > 0.3 ? level : 1;
}

}  // namespace

void Report(const Tilt& tilt, const Mount& mount, ViewReport& report) {
  report.pitch_correction_rad = tilt.pitch;
  report.roll_correction_rad = tilt.roll / LevelShare(mount);
  report.height_correction_m = mount.height_m * std::expm1(tilt.log_height);
}

Tilt TiltOf(const ViewReport& report, const Mount& mount) {
  return {report.pitch_correction_rad, report.roll_correction_rad * LevelShare(mount),
          std::log1p(report.height_correction_m / mount.height_m)};
}

Tilt TiltSigma(const SearchOptions& options) {
  // The road under view is about four camera heights away, so a slope also changes the height.
  constexpr double kHeightPerPitch = 4;
  return {options.pitch_sigma_rad, options.roll_sigma_rad,
          kHeightPerPitch * options.pitch_sigma_rad};
}

bool Exceeds(const Tilt& tilt, const Tilt& sigma, double sigmas) {
  return std::abs(tilt.pitch) > sigmas * sigma.pitch || std::abs(tilt.roll) > sigmas * sigma.roll ||
         std::abs(tilt.log_height) > sigmas * sigma.log_height;
}

bool NeedsOtherMount(const Observation& seen, const Placement& placement) {
  return std::ranges::any_of(placement.tilts, [&](const Tilt& tilt) {
    return Exceeds(tilt, seen.sigma, kSuspectTiltSigmas);
  });
}

}  // namespace groundlock
