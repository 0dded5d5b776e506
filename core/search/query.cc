#include "groundlock/core/search/query.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::Status Validate(const Window& window) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("x_m", window.x_m, 0, 1e7));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("y_m", window.y_m, 0, 1e7));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("prior_sigma_m", window.prior_sigma_m.value_or(0), 0, 1e4));
  // A little over pi passes, so that a rounded 180 degrees does.
  return CheckRange("yaw_rad", window.yaw_rad, 0, 3.1416);
}

absl::Status Validate(const SearchOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("score", Validate(options.score)));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("max_candidates", options.max_candidates, 1, kMaxCandidates));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("pitch_sigma_rad", options.pitch_sigma_rad, 0, 0.1));
  const auto& [risk, limits] = options.integrity;
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("integrity.risk", risk, 1e-8, 0.1));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("integrity.alert_limits.along_m", limits.along_m));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("integrity.alert_limits.across_m", limits.across_m));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("integrity.alert_limits.yaw_rad", limits.yaw_rad));
  return CheckRange("roll_sigma_rad", options.roll_sigma_rad, 0, 0.1);
}

absl::Status Validate(const std::vector<View>& views) {
  for (size_t i = 0; i < views.size(); ++i) {
    GROUNDLOCK_RETURN_IF_ERROR(Within(absl::StrCat("views[", i, "]"), Validate(views[i])));
  }
  return absl::OkStatus();
}

absl::Status Validate(const Query& query) {
  if (query.views.empty()) return InvalidField("views count", 0, "at least 1");
  GROUNDLOCK_RETURN_IF_ERROR(Validate(query.views));
  if (query.prior) GROUNDLOCK_RETURN_IF_ERROR(Within("prior", Validate(*query.prior)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("window", Validate(query.window)));
  return Within("options", Validate(query.options));
}

}  // namespace groundlock
