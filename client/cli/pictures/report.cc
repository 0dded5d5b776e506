#include "groundlock/client/cli/pictures/report.h"

#include <tuple>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/summary.h"
#include "groundlock/client/cli/pictures/chart.h"
#include "groundlock/client/cli/pictures/drive_charts.h"
#include "groundlock/client/cli/pictures/frame_picture.h"
#include "groundlock/client/cli/pictures/page.h"

namespace groundlock {
namespace {

constexpr size_t kWorstFrames = 3;

// Misleading fixes come first. Then the error decides or, with no truth, the status and the spread.
std::tuple<bool, double, bool, double> Badness(const FrameResult& result) {
  const Estimate* estimate = result.estimate();
  return {IsMisleading(result), result.truth ? result.error_m().value_or(INFINITY) : 0,
          !result.is_fix(), estimate ? PositionEllipse(estimate->covariance).major_m : INFINITY};
}

std::string StatusKey(std::string_view status) { return Key(StatusColour(status), status); }

std::string SpreadFigure(const std::string& name, const std::optional<Spread>& spread, int decimals,
                         const char* unit) {
  if (!spread) return "";
  return Figure(name, FormatFigure(spread->median, decimals, unit),
                "95th percentile " + FormatFigure(spread->p95, decimals, unit));
}

std::string Figures(const Summary& summary) {
  return absl::StrCat(
      "<div class=\"figures\">\n",
      Figure("Available", absl::StrFormat("%.0f%%", 100.0 * summary.available / summary.frames),
             "within the alert limits"),
      Figure("Fixes", absl::StrFormat("%.0f%%", 100.0 * summary.fixes / summary.frames),
             absl::StrFormat("%d of %d frames", summary.fixes, summary.frames)),
      SpreadFigure("Median error of fixes", summary.error_m, 3, "m"),
      summary.judged > 0 ? Figure("Misleading fixes", std::to_string(summary.misleading),
                                  "sure, and over 0.5 m off")
                         : "",
      SpreadFigure("Median 1&sigma; major axis", summary.major_axis_m, 3, "m"),
      SpreadFigure("Median server time", summary.server_ms, 1, "ms"), "</div>\n");
}

std::string FrameTable(const std::vector<FrameResult>& results, bool open) {
  const auto cell = [](const std::optional<double>& value) {
    return value ? absl::StrFormat("%.3f", *value) : "";
  };
  std::string html = absl::StrFormat(
      "<section><details%s><summary>All frames</summary><table>\n"
      "<tr><th>Image<th>Status<th>Error&nbsp;(m)<th>1&sigma;&nbsp;(m)<th>Reason\n",
      open ? " open" : "");
  for (const FrameResult& result : results) {
    const Estimate* found = result.estimate();
    absl::StrAppendFormat(&html, "<tr><td>%s<td>%s<td>%s<td>%s<td>%s\n", EscapeMarkup(result.name),
                          StatusKey(result.status_name()), cell(result.error_m()),
                          found ? cell(PositionEllipse(found->covariance).major_m) : "",
                          EscapeMarkup(result.reason()));
  }
  return html + "</table></details></section>\n";
}

std::string MapName(const std::vector<FrameResult>& results) {
  for (const FrameResult& result : results) {
    if (!result.answer.ok()) continue;
    return absl::StrFormat(" on the map \"%s\", version %s", result.answer->map.name,
                           result.answer->map.version);
  }
  return "";
}

}  // namespace

void Report::Add(const FrameResult& result, const Camera& camera, const Image& frame) {
  mosaic_.Add(result.answer->localization, camera.mount);
  const auto place = std::ranges::find_if(
      worst_, [&](const Exhibit& kept) { return Badness(kept.result) < Badness(result); });
  if (place == worst_.end() && worst_.size() == kWorstFrames) return;
  worst_.insert(place, {result, camera, frame});
  if (worst_.size() > kWorstFrames) worst_.pop_back();
}

std::string Report::WorstFrames() const {
  std::string html;
  for (const auto& [result, camera, frame] : worst_) {
    absl::StrAppendFormat(&html,
                          "<figure><figcaption>%s%s</figcaption>\n"
                          "<img alt=\"What the localizer saw\" src=\"%s\"></figure>\n",
                          StatusKey(result.status_name()), EscapeMarkup(result.name),
                          DataUrl(FramePicture(result, camera, frame.View())));
  }
  return html;
}

std::string Report::Html(const std::string& title, const std::vector<FrameResult>& results) const {
  const Summary summary = Summarize(results);
  const bool judged = summary.judged > 0;
  std::string statuses;
  for (const auto& [status, frames] : summary.statuses) {
    statuses += Key(StatusColour(status), absl::StrFormat("%s (%d)", status, frames));
  }
  return absl::StrCat(
      Head(title), "<h1>", EscapeMarkup(title), "</h1><p>Localized by groundlock",
      EscapeMarkup(MapName(results)), "</p>\n", Figures(summary),
      Panel("Track",
            statuses + (judged ? Key(kTruthColour, "truth") : "") +
                "North is up. The map shows where the camera looked.",
            TrackFigure(results, mosaic_)),
      Panel("Protection levels",
            judged ? "Each dot is a frame's true error against its bound. One above the diagonal "
                     "broke it."
                   : "The bound on each frame's error.",
            ProtectionChart(results)),
      Panel(judged ? "Position error" : "Position uncertainty",
            Key(kAccent, "1&sigma; major axis, as the server stated it") +
                (judged ? "Each dot is a frame's true error." : ""),
            ErrorChart(results)),
      Panel("Status", statuses, StatusStrip(results)),
      Panel("Latency",
            Key(kAccent, "server") + Key(kFaintInk, "round trip") +
                "Both include the explanations that this page is made from.",
            LatencyChart(results)),
      Panel("Worst frames", judged ? "The largest errors." : "The least certain answers.",
            WorstFrames()),
      FrameTable(results, summary.failures > 0), "</html>\n");
}

}  // namespace groundlock
