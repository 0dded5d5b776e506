#include "groundlock/client/cli/pictures/drive_charts.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/pictures/chart.h"
#include "groundlock/client/cli/pictures/page.h"

namespace groundlock {
namespace {

std::string Tooltip(const FrameResult& result) {
  std::string text = absl::StrFormat("%s: %s", result.name, result.status_name());
  if (const std::optional<double> error_m = result.error_m()) {
    absl::StrAppendFormat(&text, ", %.3f m off", *error_m);
  }
  return text;
}

std::string FrameDot(const Point& at, const FrameResult& result, size_t frames) {
  return SvgDot(at, frames > 300 ? 2 : 4, StatusColour(result.status_name()), Tooltip(result));
}

struct Timeline {
  std::vector<double> at;  // one for each frame
  Axis axis;
};

Timeline TimelineOf(const std::vector<FrameResult>& results) {
  Timeline line;
  for (const FrameResult& result : results) {
    const double since_start_s = result.time_s.value_or(NAN) - results[0].time_s.value_or(NAN);
    if (line.at.empty() ? since_start_s == 0 : since_start_s > line.at.back()) {
      line.at.push_back(since_start_s);
    }
  }
  const bool timed = line.at.size() == results.size() && results.size() > 1;
  line.at.resize(results.size());
  for (size_t row = 0; !timed && row < results.size(); ++row) line.at[row] = row + 1.0;
  const double half_step = timed ? 0.5 * line.at.back() / (results.size() - 1.0) : 0.5;
  line.axis = {line.at.front() - half_step, line.at.back() + half_step, timed ? "Time (s)" : "Row"};
  return line;
}

}  // namespace

std::string TrackFigure(const std::vector<FrameResult>& results, const Mosaic& mosaic) {
  std::vector<Point> extent = mosaic.Corners();
  for (const FrameResult& result : results) {
    if (const Estimate* found = result.estimate()) extent.push_back({found->pose.x, found->pose.y});
  }
  if (extent.empty()) return "";
  const Viewport view = ViewportAround(extent);
  // At twice the size, for dense screens and for zooming in.
  Image map = mosaic.Draw(
      {{0, 0, 2 * kWidth, 2 * view.box.height}, view.centre, view.metres_per_pixel / 2});
  // The darkest road must stay lighter than the panel, which shows wherever the map is darker.
  for (uint8_t& grey : map.data) grey = grey == 0 ? 0 : 52 + grey * 3 / 4;

  std::vector<Point> truth;
  std::string dots;
  for (const FrameResult& result : results) {
    if (result.truth) truth.push_back(view.ToPixel(*result.truth));
    if (const Estimate* found = result.estimate()) {
      dots += FrameDot(view.ToPixel(found->pose), result, results.size());
    }
  }
  return Svg(view.box.height, absl::StrFormat(R"(<image width="%d" height="%d" href="%s"/>)",
                                              kWidth, view.box.height, DataUrl(map)) +
                                  SvgLine(truth, kTruthColour, 1.5, false) + dots + ScaleBar(view));
}

std::string ProtectionChart(const std::vector<FrameResult>& results) {
  const std::tuple<double ErrorBounds::*, double, std::string> axes[] = {
      {&ErrorBounds::along_m, 1, " along (m)"},
      {&ErrorBounds::across_m, 1, " across (m)"},
      {&ErrorBounds::yaw_rad, Degrees(1), " in heading (deg)"}};
  const bool judged = std::ranges::any_of(
      results, [](const FrameResult& result) { return result.errors().has_value(); });
  const Timeline time = TimelineOf(results);
  PixelBox box{kPlot.left, kPlot.top, kWidth / 3 - 90, kPlot.height};
  std::string body;
  for (const auto& [axis, scale, name] : axes) {
    std::vector<Point> extent;
    std::vector<std::pair<Point, const FrameResult*>> dots;
    for (size_t row = 0; row < results.size(); ++row) {
      const std::optional<ErrorBounds> levels = results[row].protection();
      const std::optional<ErrorBounds> errors = results[row].errors();
      if (!levels || judged != errors.has_value()) continue;
      const double level = scale * (*levels).*axis;
      const Point dot = errors ? Point{level, scale * (*errors).*axis} : Point{time.at[row], level};
      dots.emplace_back(dot, &results[row]);
      extent.insert(extent.end(), {{0, level}, {0, std::max(dot.y, 0.01)}});
    }
    if (dots.empty()) return "";
    const Axis level = DecadesAround(extent, "Protection level" + name);
    const Chart chart = judged ? Chart{box, level, DecadesAround(extent, "Error" + name)}
                               : Chart{box, time.axis, level};
    body += chart.Axes();
    if (judged)
      body +=
          chart.Line({{level.least, level.least}, {level.most, level.most}}, kTruthColour, true);
    for (const auto& [dot, result] : dots)
      body += FrameDot(chart.ToPixel(dot), *result, results.size());
    box.left += kWidth / 3;
  }
  return Svg(kChartHeight, body);
}

std::string ErrorChart(const std::vector<FrameResult>& results) {
  const Timeline time = TimelineOf(results);
  std::vector<Point> sigmas;
  std::vector<Point> all;
  for (size_t row = 0; row < results.size(); ++row) {
    const Estimate* found = results[row].estimate();
    if (found == nullptr) continue;
    sigmas.push_back({time.at[row], PositionEllipse(found->covariance).major_m});
    all.push_back(sigmas.back());
    all.push_back({time.at[row], results[row].error_m().value_or(sigmas.back().y)});
  }
  const Chart chart{kPlot, time.axis, DecadesAround(all, "Metres")};
  std::string body = chart.Axes() + chart.Line(sigmas, kAccent);
  for (size_t row = 0; row < results.size(); ++row) {
    if (const std::optional<double> error_m = results[row].error_m()) {
      body += FrameDot(chart.ToPixel({time.at[row], *error_m}), results[row], results.size());
    }
  }
  return Svg(kChartHeight, body);
}

std::string StatusStrip(const std::vector<FrameResult>& results) {
  const Timeline time = TimelineOf(results);
  const double width = std::max(1.0, 0.8 * kPlot.width / results.size());
  std::string body;
  for (size_t row = 0; row < results.size(); ++row) {
    absl::StrAppendFormat(
        &body,
        R"(<rect x="%.1f" width="%.1f" height="24" rx="2" fill="%s"><title>%s</title></rect>)",
        kPlot.left + time.axis.Share(time.at[row]) * kPlot.width - width / 2, width,
        Hex(StatusColour(results[row].status_name())), EscapeMarkup(Tooltip(results[row])));
  }
  return Svg(24, body);
}

std::string LatencyChart(const std::vector<FrameResult>& results) {
  const Timeline time = TimelineOf(results);
  std::vector<Point> server;
  std::vector<Point> round_trip;
  double slowest_ms = 1;
  for (size_t row = 0; row < results.size(); ++row) {
    if (!results[row].answer.ok()) continue;
    server.push_back({time.at[row], 1000 * results[row].answer->times.total});
    round_trip.push_back({time.at[row], 1000 * results[row].round_trip_s});
    slowest_ms = std::max(slowest_ms, round_trip.back().y);
  }
  const Chart chart{kPlot, time.axis, {0, 1.1 * slowest_ms, "Milliseconds"}};
  return Svg(kChartHeight,
             chart.Axes() + chart.Line(round_trip, kFaintInk) + chart.Line(server, kAccent));
}

}  // namespace groundlock
