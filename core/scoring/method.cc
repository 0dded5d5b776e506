#include "groundlock/core/scoring/method.h"

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

std::string_view Name(Method method) {
  constexpr std::array kNames = {"sip", "gip1d", "gip2d", "nmi", "enmi1d", "enmi2d"};
  return kNames[static_cast<size_t>(method)];
}

std::optional<Method> ParseMethod(std::string_view name) {
  for (const Method method : kMethods) {
    if (Name(method) == name) return method;
  }
  return std::nullopt;
}

absl::Status Validate(const ScoreOptions& options) {
  if (options.bins) GROUNDLOCK_RETURN_IF_ERROR(CheckRange("bins", *options.bins, 2, kMaxBins));
  if (options.n0) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("n0", *options.n0));
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange("n0", *options.n0, 1e-12, 1e12));
  }
  return CheckRange("intrinsic_variance", options.intrinsic_variance.value_or(0), 0, 1e6);
}

}  // namespace groundlock
