#include "groundlock/client/cli/output/summary.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace groundlock {
namespace {

constexpr double kMisleadingError = 0.5;       // metres
constexpr double kMisleadingChiSquare = 13.8;  // 99.9% with two degrees of freedom

double Percentile(const std::vector<double>& sorted, double share) {
  const double rank = share * static_cast<double>(sorted.size() - 1);
  const double below = sorted[static_cast<size_t>(std::floor(rank))];
  const double above = sorted[static_cast<size_t>(std::ceil(rank))];
  return std::lerp(below, above, rank - std::floor(rank));
}

std::optional<Spread> SpreadOf(std::vector<double> values) {
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  return Spread{Percentile(values, 0.5), Percentile(values, 0.95)};
}

// The values behind each Spread of a Summary.
struct Samples {
  std::vector<double> error, heading_error, major_axis, map_major_axis, server, round_trip;
  std::vector<double> along, across, yaw;  // protection levels
  struct Corrections {
    std::vector<double> pitch, roll, height;
  };
  std::vector<Corrections> cameras;

  void Add(const FrameResult& result) {
    if (!result.answer.ok()) return;
    server.push_back(1000 * result.answer->times.total);
    round_trip.push_back(1000 * result.round_trip_s);
    const Localization& found = result.answer->localization;
    if (found.protection) {
      along.push_back(found.protection->along_m);
      across.push_back(found.protection->across_m);
      yaw.push_back(found.protection->yaw_rad);
    }
    if (!result.is_fix() || !found.estimate) return;
    if (const std::optional<ErrorBounds> errors = result.errors()) {
      error.push_back(std::hypot(errors->along_m, errors->across_m));
      heading_error.push_back(Degrees(errors->yaw_rad));
    }
    major_axis.push_back(PositionEllipse(found.estimate->covariance).major_m);
    if (found.map_covariance)
      map_major_axis.push_back(PositionEllipse(*found.map_covariance).major_m);
    cameras.resize(std::max(cameras.size(), found.views.size()));
    for (size_t v = 0; v < found.views.size(); ++v) {
      cameras[v].pitch.push_back(Degrees(found.views[v].pitch_correction_rad));
      cameras[v].roll.push_back(Degrees(found.views[v].roll_correction_rad));
      cameras[v].height.push_back(found.views[v].height_correction_m);
    }
  }
};

std::string SpreadLine(const char* label, const std::optional<Spread>& spread, int decimals,
                       const char* unit, const char* note = "") {
  if (!spread) return "";
  return absl::StrFormat("%-18s median %s, 95th percentile %s%s\n", label,
                         FormatFigure(spread->median, decimals, unit),
                         FormatFigure(spread->p95, decimals, unit), note);
}

std::string OfCamera(const Summary& summary, size_t index) {
  return summary.mounts.size() > 1 ? absl::StrFormat(" of camera %d", index + 1) : "";
}

// A correction of twice what suspension and slope give is the mount's.
std::string MountAdvice(const Summary& summary) {
  constexpr MountCorrection kSteady{1, 2, 0.12};
  constexpr char kCalibrate[] = "measure it with `groundlock calibrate`";
  std::string advice;
  for (size_t v = 0; v < summary.mounts.size(); ++v) {
    const auto& [pitch_deg, roll_deg, height_m] = summary.mounts[v];
    std::vector<std::string> parts;
    if (std::abs(pitch_deg) >= kSteady.pitch_deg) {
      parts.push_back(absl::StrFormat("%+.1f to pitch_deg (--pitch)", pitch_deg));
    }
    if (std::abs(roll_deg) >= kSteady.roll_deg) {
      parts.push_back(absl::StrFormat("%+.1f to roll_deg (--roll)", roll_deg));
    }
    if (std::abs(height_m) >= kSteady.height_m) {
      parts.push_back(absl::StrFormat("%+.2f to height_m (--height)", height_m));
    }
    if (parts.empty()) continue;
    absl::StrAppendFormat(&advice, "The mount%s seems off. Add %s, or %s.\n", OfCamera(summary, v),
                          absl::StrJoin(parts, " and "), kCalibrate);
  }
  int unmatched = 0;
  for (const auto& [status, frames] : summary.statuses) {
    if (status == Name(FixStatus::kNoMatch) || status == Name(FixStatus::kAmbiguous))
      unmatched += frames;
  }
  constexpr int kEnoughFrames = 5;
  if (advice.empty() && unmatched >= kEnoughFrames && unmatched > 4 * summary.fixes) {
    advice = absl::StrFormat(
        "Few frames fit the map. If the priors and the map are right, the mount may be off by more "
        "than 4 degrees or a sixth of its height: %s.\n",
        kCalibrate);
  }
  return advice;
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
    summary.available += result.is_available();
    const std::optional<ErrorBounds> errors = result.errors();
    const std::optional<ErrorBounds> levels = result.protection();
    summary.past_protection += errors && levels && !errors->Within(*levels);
    samples.Add(result);
  }
  summary.error_m = SpreadOf(samples.error);
  summary.heading_error_deg = SpreadOf(samples.heading_error);
  summary.major_axis_m = SpreadOf(samples.major_axis);
  summary.map_major_axis_m = SpreadOf(samples.map_major_axis);
  const auto median = [](const std::vector<double>& values) {
    return SpreadOf(values).value_or(Spread{}).median;
  };
  if (!samples.along.empty()) {
    summary.median_protection = {median(samples.along), median(samples.across),
                                 median(samples.yaw)};
  }
  for (const auto& [pitch, roll, height] : samples.cameras)
    summary.mounts.push_back({median(pitch), median(roll), median(height)});
  summary.server_ms = SpreadOf(samples.server);
  summary.round_trip_ms = SpreadOf(samples.round_trip);
  return summary;
}

std::string FormatFigure(double value, int decimals, const char* unit) {
  return absl::StrFormat("%.*f %s", decimals, value, unit);
}

std::string SummaryText(const Summary& summary) {
  const auto share = [&](const char* label, int frames) {
    return absl::StrFormat("%-18s %d of %d frames (%.0f%%)", label, frames, summary.frames,
                           100.0 * frames / summary.frames);
  };
  std::string text = share("Available", summary.available) + "\n";
  if (const std::optional<ErrorBounds>& levels = summary.median_protection) {
    absl::StrAppendFormat(&text, "%-18s median %.2f m along, %.2f m across, %.2f deg\n",
                          "Protection level", levels->along_m, levels->across_m,
                          Degrees(levels->yaw_rad));
    if (summary.judged > 0)
      absl::StrAppendFormat(&text, "%-18s %d\n", "Frames past it", summary.past_protection);
  }
  text += share("Fixes", summary.fixes);
  for (const auto& [status, frames] : summary.statuses) {
    if (status != Name(FixStatus::kFix)) absl::StrAppendFormat(&text, ", %d %s", frames, status);
  }
  text += "\n";
  if (summary.judged > 0) {
    absl::StrAppendFormat(&text, "%-18s %d\n", "Misleading fixes", summary.misleading);
  }
  text += SpreadLine("Position error", summary.error_m, 3, "m", " (of the fixes)");
  text += SpreadLine("Heading error", summary.heading_error_deg, 2, "deg", " (of the fixes)");
  text += SpreadLine("1-sigma major axis", summary.major_axis_m, 3, "m");
  text += SpreadLine("  against the map", summary.map_major_axis_m, 3, "m");
  for (size_t v = 0; v < summary.mounts.size(); ++v) {
    const auto& [pitch_deg, roll_deg, height_m] = summary.mounts[v];
    absl::StrAppendFormat(&text, "%-18s median%s pitch %+.2f deg, roll %+.2f deg, height %+.2f m\n",
                          "Mount correction",
                          summary.mounts.size() > 1 ? OfCamera(summary, v) + ":" : "", pitch_deg,
                          roll_deg, height_m);
  }
  text += SpreadLine("Server time", summary.server_ms, 1, "ms");
  text += SpreadLine("Round trip", summary.round_trip_ms, 1, "ms");
  return text + MountAdvice(summary);
}

}  // namespace groundlock
