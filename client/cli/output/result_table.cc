#include "groundlock/client/cli/output/result_table.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/summary.h"

namespace groundlock {
namespace {

std::string PoseHeader() {
  return absl::StrFormat(" %12s %12s %8s %8s", "x", "y", "yaw_deg", "sigma_m");
}

std::string PoseCells(const Pose& pose, const Covariance& covariance) {
  return absl::StrFormat(" %12.2f %12.2f %8.2f %8.3f", pose.x, pose.y, Degrees(pose.yaw),
                         PositionEllipse(covariance).major_m);
}

}  // namespace

std::string ResultTable::Header() const {
  return absl::StrFormat("%-*s  %-11s%s%s%s %9s\n", name_width, "image", "status",
                         has_mode ? " mode    " : "", PoseHeader(), has_truth ? "  error_m" : "",
                         "server_ms");
}

std::string ResultTable::Row(const FrameResult& result) const {
  std::string row = absl::StrFormat("%-*s  %-11s", name_width, result.name, result.status_name());
  if (!result.answer.ok()) return absl::StrFormat("%s %s\n", row, result.reason());

  if (result.mode) absl::StrAppendFormat(&row, " %-8s", Name(*result.mode));
  const Estimate* estimate = result.estimate();
  row += estimate ? PoseCells(estimate->pose, estimate->covariance)
                  : std::string(PoseHeader().size(), ' ');
  if (has_truth) {
    const std::optional<double> error_m = result.error_m();
    row += error_m ? absl::StrFormat(" %8.3f", *error_m) : std::string(9, ' ');
  }
  absl::StrAppendFormat(&row, " %9.1f", 1000 * result.answer->times.total);
  if (IsMisleading(result)) row += "  misleading";
  if (!result.is_fix()) row += "  " + result.reason();
  return row + "\n";
}

std::string ResultDetails(const FrameResult& result) {
  if (!result.answer.ok()) return "";
  std::string text;
  if (const std::optional<GeoPose>& geo = result.answer->geo_pose) {
    text = absl::StrFormat("\nLatitude %.8f, longitude %.8f, heading %.2f deg\n", geo->latitude_deg,
                           geo->longitude_deg, geo->heading_deg);
  }
  const std::vector<Candidate>& candidates = result.answer->localization.candidates;
  if (candidates.empty()) return text;
  absl::StrAppendFormat(&text, "\ncandidate%s %12s %12s\n", PoseHeader(), "score", "probability");
  for (size_t i = 0; i < candidates.size(); ++i) {
    absl::StrAppendFormat(&text, "%9d%s %12.5g %12.3f\n", i + 1,
                          PoseCells(candidates[i].pose, candidates[i].covariance),
                          candidates[i].score, candidates[i].probability);
  }
  return text;
}

}  // namespace groundlock
