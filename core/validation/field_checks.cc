#include "groundlock/core/validation/field_checks.h"

#include <cmath>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace groundlock {

absl::Status InvalidField(std::string_view field, double value, std::string_view constraint) {
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s is %.10g; it must be %s", std::string(field), value, std::string(constraint)));
}

absl::Status CheckFinite(std::string_view field, double value) {
  return std::isfinite(value) ? absl::OkStatus() : InvalidField(field, value, "finite");
}

absl::Status CheckPositive(std::string_view field, double value) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckFinite(field, value));
  return value > 0 ? absl::OkStatus() : InvalidField(field, value, "above 0");
}

absl::Status CheckRange(std::string_view field, double value, double least, double most) {
  if (value >= least && value <= most) return absl::OkStatus();
  return InvalidField(field, value, absl::StrFormat("from %g to %g", least, most));
}

absl::Status Within(std::string_view parent, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(std::string(parent), ".", status.message())};
}

}  // namespace groundlock
