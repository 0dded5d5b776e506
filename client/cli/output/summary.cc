#include "groundlock/client/cli/output/summary.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

constexpr double kMisleadingError = 0.5;       // metres
constexpr double kMisleadingChiSquare = 13.8;  // 99.9% with two degrees of freedom
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double Percentile(const std::vector<double>& sorted, double share) {
  const double rank = share * static_cast<double>(sorted.size() - 1);
  const double below = sorted[static_cast<size_t>(std::floor(rank))];
  const double above = sorted[static_cast<size_t>(std::ceil(rank))];
  // Two infinities have no difference to interpolate over.
  return below == above ? below : below + (rank - std::floor(rank)) * (above - below);
}

std::optional<Spread> SpreadOf(std::vector<double> values) {
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  return Spread{Percentile(values, 0.5), Percentile(values, 0.95)};
}

// The values behind each Spread of a Summary.
struct Samples {
  std::vector<double> error, heading_error, major_axis, pitch, roll, server, round_trip;

  void Add(const FrameResult& result) {
    const Estimate* estimate = result.estimate();
    if (result.truth) {
      const double true_yaw = result.truth->yaw;
      error.push_back(result.error_m().value_or(kInfinity));
      heading_error.push_back(estimate ? std::abs(Degrees(WrapAngle(estimate->pose.yaw - true_yaw)))
                                       : kInfinity);
    }
    if (!result.answer.ok()) return;
    server.push_back(1000 * result.answer->times.total);
    round_trip.push_back(1000 * result.round_trip_s);
    if (estimate) major_axis.push_back(PositionEllipse(estimate->covariance).major_m);
    const std::vector<ViewReport>& views = result.answer->localization.views;
    if (!result.is_fix() || views.empty()) return;
    pitch.push_back(Degrees(views[0].pitch_correction_rad));
    roll.push_back(Degrees(views[0].roll_correction_rad));
  }
};

std::string SpreadLine(const char* label, const std::optional<Spread>& spread, int decimals,
                       const char* unit) {
  if (!spread) return "";
  return absl::StrFormat("%-18s median %s, 95th percentile %s\n", label,
                         FormatFigure(spread->median, decimals, unit),
                         FormatFigure(spread->p95, decimals, unit));
}

}  // namespace

bool IsMisleading(const FrameResult& result) {
  const Estimate* estimate = result.estimate();
  return result.is_fix() && estimate != nullptr && result.truth &&
         Distance(estimate->pose, *result.truth) > kMisleadingError &&
         PositionChiSquare(estimate->pose, *result.truth, estimate->covariance) >
             kMisleadingChiSquare;
}

Summary Summarize(const std::vector<FrameResult>& results) {
  Summary summary;
  Samples samples;
  for (const FrameResult& result : results) {
    ++summary.frames;
    ++summary.statuses[result.status_name()];
    summary.fixes += result.is_fix();
    summary.failures += !result.answer.ok();
    summary.judged += result.truth.has_value();
    summary.misleading += IsMisleading(result);
    samples.Add(result);
  }
  summary.error_m = SpreadOf(samples.error);
  summary.heading_error_deg = SpreadOf(samples.heading_error);
  summary.major_axis_m = SpreadOf(samples.major_axis);
  summary.pitch_correction_deg = SpreadOf(samples.pitch);
  summary.roll_correction_deg = SpreadOf(samples.roll);
  summary.server_ms = SpreadOf(samples.server);
  summary.round_trip_ms = SpreadOf(samples.round_trip);
  return summary;
}

std::string FormatFigure(double value, int decimals, const char* unit) {
  return std::isinf(value) ? "no pose" : absl::StrFormat("%.*f %s", decimals, value, unit);
}

std::string SummaryText(const Summary& summary) {
  std::string text = absl::StrFormat("%-18s %d of %d frames (%.0f%%)", "Fixes", summary.fixes,
                                     summary.frames, 100.0 * summary.fixes / summary.frames);
  for (const auto& [status, frames] : summary.statuses) {
    if (status != Name(FixStatus::kFix)) absl::StrAppendFormat(&text, ", %d %s", frames, status);
  }
  text += "\n";
  if (summary.judged > 0) {
    absl::StrAppendFormat(&text, "%-18s %d\n", "Misleading fixes", summary.misleading);
  }
  text += SpreadLine("Position error", summary.error_m, 3, "m");
  text += SpreadLine("Heading error", summary.heading_error_deg, 2, "deg");
  text += SpreadLine("1-sigma major axis", summary.major_axis_m, 3, "m");
  if (summary.pitch_correction_deg && summary.roll_correction_deg) {
    absl::StrAppendFormat(&text, "%-18s median pitch %+.2f deg, roll %+.2f deg\n",
                          "Mount correction", summary.pitch_correction_deg->median,
                          summary.roll_correction_deg->median);
  }
  text += SpreadLine("Server time", summary.server_ms, 1, "ms");
  text += SpreadLine("Round trip", summary.round_trip_ms, 1, "ms");
  return text;
}

}  // namespace groundlock
