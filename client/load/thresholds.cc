#include "groundlock/client/load/thresholds.h"

#include "absl/strings/str_format.h"

namespace groundlock::load {

std::vector<std::string> Missed(const Thresholds& thresholds, const Tally& tally) {
  std::vector<std::string> missed;
  const auto at_most = [&missed](const char* flag, std::optional<double> limit,
                                 std::optional<double> measured) {
    if (!limit || (measured && *measured <= *limit)) return;
    missed.push_back(absl::StrFormat("%s %g: measured %s", flag, *limit,
                                     measured ? absl::StrFormat("%.4g", *measured) : "nothing"));
  };
  at_most("--max-p50-ms", thresholds.max_p50_ms, tally.latency_ms.Percentile(50));
  at_most("--max-p99-ms", thresholds.max_p99_ms, tally.latency_ms.Percentile(99));
  at_most("--max-p999-ms", thresholds.max_p999_ms, tally.latency_ms.Percentile(99.9));
  at_most("--max-failed-percent", thresholds.max_failed_percent,
          tally.offered() > 0 ? std::optional(tally.failed_percent()) : std::nullopt);
  at_most("--max-error-m", thresholds.max_error_m, tally.error_m.Percentile(50));
  if (thresholds.min_ok_rps && tally.ok_rps() < *thresholds.min_ok_rps) {
    missed.push_back(
        absl::StrFormat("--min-ok-rps %g: measured %.1f", *thresholds.min_ok_rps, tally.ok_rps()));
  }
  return missed;
}

}  // namespace groundlock::load
