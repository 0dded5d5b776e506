#include "groundlock/client/cli/commands/mount_command.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::StatusOr<Intrinsics> ReadSensor(const MountOptions& options) {
  const std::string& path = options.camera.path;
  if (path.empty()) return absl::InvalidArgumentError("give the calibration with --camera FILE");
  absl::StatusOr<Intrinsics> sensor = ReadCalibration(path, options.camera.options);
  if (!sensor.ok()) return sensor;
  if (options.image_size) std::tie(sensor->width, sensor->height) = *options.image_size;
  if (sensor->width > 0 && sensor->height > 0) return sensor;
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s has no image size, and so no field of view; give --image-size WIDTH,HEIGHT", path));
}

double PositionSigma(const MountPrediction& prediction) {
  return std::hypot(prediction.along_m, prediction.across_m);
}

struct Comparison {
  std::string table;
  absl::StatusOr<Mount> best;  // or why the last mount that was tried is of no use
};

Comparison CompareMounts(const Intrinsics& sensor, const MountOptions& options) {
  Comparison comparison;
  comparison.table = "Predicted position error in mm (one sigma; - sees no road)\n\n    pitch";
  for (const double pitch_deg : options.pitches_deg) {
    absl::StrAppendFormat(&comparison.table, " %5g deg", pitch_deg);
  }
  double best_sigma_m = INFINITY;
  for (const double height_m : options.heights_m) {
    absl::StrAppendFormat(&comparison.table, "\n%7.2f m", height_m);
    for (const double pitch_deg : options.pitches_deg) {
      const Mount mount{height_m, Radians(pitch_deg)};
      const absl::StatusOr<MountPrediction> found = PredictMount({sensor, mount}, options.model);
      comparison.table += found.ok() ? absl::StrFormat(" %9.2f", 1000 * PositionSigma(*found))
                                     : absl::StrFormat(" %9s", "-");
      if (!found.ok() && !comparison.best.ok()) comparison.best = found.status();
      if (!found.ok() || PositionSigma(*found) >= best_sigma_m) continue;
      best_sigma_m = PositionSigma(*found);
      comparison.best = mount;
    }
  }
  return comparison;
}

std::string RangeTable(const Mount& mount, const MountPrediction& prediction) {
  std::string text = absl::StrFormat(
      "At %g m and %g deg: %.2f mm along the road, %.2f mm across it, %.4f deg in heading\n\n"
      "  ahead_m  width_m  pixels_per_tile  sensor_snr_db  snr_db  weight\n",
      mount.height_m, Degrees(mount.pitch_rad), 1000 * prediction.along_m,
      1000 * prediction.across_m, Degrees(prediction.yaw_rad));
  for (const RangeQuality& range : prediction.ranges) {
    absl::StrAppendFormat(&text, "%9.0f %8.1f %16.1f %14.1f %7.1f %7.2f\n", range.ahead_m,
                          range.width_m, range.pixels_per_tile, range.sensor_snr_db, range.snr_db,
                          range.weight);
  }
  return text;
}

}  // namespace

absl::Status RunMount(const MountOptions& options) {
  const absl::StatusOr<Intrinsics> sensor = ReadSensor(options);
  if (!sensor.ok()) return sensor.status();
  for (const double height_m : options.heights_m) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("one of --heights", height_m));
  }
  const auto [table, best] = CompareMounts(*sensor, options);
  if (!best.ok()) return best.status();

  const Mount mount{options.height_m.value_or(best->height_m),
                    Radians(options.pitch_deg.value_or(Degrees(best->pitch_rad)))};
  const absl::StatusOr<MountPrediction> prediction = PredictMount({*sensor, mount}, options.model);
  if (!prediction.ok()) return prediction.status();
  GROUNDLOCK_RETURN_IF_ERROR(PrintResult(
      absl::StrFormat("%s\n\nThe best of these is %g m up, pitched %g deg down.\n\n%s", table,
                      best->height_m, Degrees(best->pitch_rad), RangeTable(mount, *prediction))));
  PrintNote(
      "\nThese errors are floors, from the paper's noise model. Compare mounts by them; on a real\n"
      "drive the map, the light and the calibration add centimetres.\n");
  return absl::OkStatus();
}

}  // namespace groundlock
