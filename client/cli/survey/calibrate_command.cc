#include "groundlock/client/cli/survey/calibrate_command.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct Quantity {
  const char* name;
  const char* unit;
  double value;
  double sigma;
};

std::array<Quantity, 4> QuantitiesOf(const MountEstimate& estimate) {
  const Mount& mount = estimate.mount;
  const MountError& sigma = estimate.sigma;
  return {{{"height", "m", mount.height_m, mount.height_m * sigma.rise},
           {"pitch", "deg", Degrees(mount.pitch_rad), Degrees(sigma.pitch_rad)},
           {"roll", "deg", Degrees(mount.roll_rad), Degrees(sigma.roll_rad)},
           {"yaw", "deg", Degrees(mount.yaw_rad), Degrees(sigma.yaw_rad)}}};
}

std::string AsJson(const MountEstimate& estimate) {
  std::string values;
  std::string sigmas;
  for (const auto& [name, unit, value, sigma] : QuantitiesOf(estimate)) {
    absl::StrAppendFormat(&values, R"("%s_%s": %.3f, )", name, unit, value);
    absl::StrAppendFormat(&sigmas, R"("%s_sigma_%s": %.3f, )", name, unit, sigma);
  }
  return absl::StrFormat("{%s%s\"frames\": %d, \"yaw_is_open\": %s}\n", values, sigmas,
                         estimate.frames, estimate.yaw_is_open ? "true" : "false");
}

std::string AsText(const MountEstimate& estimate) {
  std::string text = absl::StrFormat("From %d frames, with one sigma:\n", estimate.frames);
  for (const auto& [name, unit, value, sigma] : QuantitiesOf(estimate)) {
    absl::StrAppendFormat(&text, "  %-6s %8.3f +/- %.3f %s\n", name, value, sigma, unit);
  }
  if (estimate.yaw_is_open) {
    text +=
        "The drive does not show the yaw, so the camera is taken to be square to the vehicle.\n"
        "Any error of that is an error of every heading; a longer drive would show it.\n";
  }
  return text + "As flags:\n  " + MountAsFlags(estimate.mount) + "\n";
}

}  // namespace

absl::Status RunCalibrate(const CalibrateFlags& flags) {
  const absl::StatusOr<std::unique_ptr<RecordedSurvey>> survey = LoadSurvey(flags.survey, "");
  GROUNDLOCK_RETURN_IF_ERROR(survey.status());
  const absl::StatusOr<MountEstimate> estimate = (*survey)->Calibrate(0);
  GROUNDLOCK_RETURN_IF_ERROR(estimate.status());
  (*survey)->ReportLosses();
  GROUNDLOCK_RETURN_IF_ERROR(SaveLayers(flags.survey, **survey));
  return PrintResult(flags.json ? AsJson(*estimate) : AsText(*estimate));
}

}  // namespace groundlock
