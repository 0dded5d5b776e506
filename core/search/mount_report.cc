#include "groundlock/core/search/mount_report.h"

#include <algorithm>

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
  report.focal_correction = std::expm1(tilt.log_zoom);
}

Tilt TiltOf(const ViewReport& report, const Mount& mount) {
  return {report.pitch_correction_rad, report.roll_correction_rad * LevelShare(mount),
          std::log1p(report.height_correction_m / mount.height_m),
          std::log1p(report.focal_correction)};
}

Tilt TiltSigma(const SearchOptions& options, const SearchModel& model) {
  // The road under view is about four camera heights away, so a slope also changes the height.
  constexpr double kHeightPerPitch = 4;
  return {options.pitch_sigma_rad, options.roll_sigma_rad,
          kHeightPerPitch * options.pitch_sigma_rad,
          options.pitch_sigma_rad > 0 ? model.zoom_sigma : 0};
}

bool Exceeds(const Tilt& tilt, const Tilt& sigma, double sigmas) {
  return std::ranges::any_of(
      kTiltParts, [&](double Tilt::*part) { return std::abs(tilt.*part) > sigmas * sigma.*part; });
}

}  // namespace groundlock
