#include "groundlock/client/cli/pictures/curve_figure.h"

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/curve_file.h"
#include "groundlock/client/cli/pictures/chart.h"

namespace groundlock {
namespace {

constexpr int kPanelWidth = 520;
constexpr int kPanelHeight = 380;
constexpr int kKeyHeight = 56;
constexpr Colour kKeyColour{70, 78, 92};

constexpr char kStyle[] = R"(<style>
text { font: 13px system-ui, sans-serif; fill: #464e5c }
.title { font-size: 15px; font-weight: 600; fill: #1a202b }
.tick { font-size: 12px }
.grid { stroke: #e4e8ee }
</style>
<rect width="100%" height="100%" fill="#fff"/>
)";

// Orange, green and blue that colour-blind readers tell apart; the same order in both families.
Colour ColourOf(Method method) {
  constexpr std::array<Colour, 3> kColours = {{{213, 94, 0}, {0, 158, 115}, {0, 104, 190}}};
  return kColours[static_cast<size_t>(method) % kColours.size()];
}

std::string KeyEntry(const Point& at, Colour colour, bool dashed, const std::string& text) {
  return SvgLine({at, {at.x + 24, at.y}}, colour, 2, dashed) +
         SvgText({at.x + 30, at.y + 4.5}, text, "");
}

std::string Lines(const Chart& chart, Experiment experiment, const std::vector<Curve>& curves,
                  bool dashed) {
  std::string svg;
  for (const Curve& curve : curves) {
    if (curve.experiment != experiment) continue;
    std::vector<Point> values;
    values.reserve(curve.points.size());
    for (const CurvePoint& point : curve.points) values.push_back({point.x, point.error_rate});
    svg += chart.Line(values, ColourOf(curve.method), dashed);
  }
  return svg;
}

Chart ChartFor(Experiment experiment, int place) {
  const std::vector<double> values = PaperXValues(experiment);
  return {{place % 2 * kPanelWidth + 70, place / 2 * kPanelHeight + 70, kPanelWidth - 95,
           kPanelHeight - 120},
          VariesNoise(experiment) ? Axis{values.front(), values.back(), "Sensor noise N0", true}
                                  : Axis{0, 1, "Correlation along the road (AR-1 coefficient)"},
          {0, 0.55, "Error rate"}};
}

std::string Heading(const Chart& chart, Experiment experiment) {
  const std::array methods = MethodsOf(experiment);
  std::string svg =
      SvgText({1.0 * chart.box.left, chart.box.top - 38.0},
              absl::StrFormat("%s against %s (%s)",
                              IsMutualInformation(methods[0]) ? "Mutual information" : "Distances",
                              VariesNoise(experiment) ? "noise" : "correlation", Name(experiment)),
              R"(class="title")");
  for (size_t i = 0; i < methods.size(); ++i) {
    svg += KeyEntry({chart.box.left + 105.0 * i, chart.box.top - 17.0}, ColourOf(methods[i]), false,
                    PaperName(methods[i]));
  }
  return svg;
}

}  // namespace

std::string CurveFigure(const std::vector<Curve>& ours, const std::vector<Curve>& published,
                        int trials) {
  std::string body;
  int charts = 0;
  for (const Experiment experiment : kExperiments) {
    if (std::ranges::count(ours, experiment, &Curve::experiment) == 0) continue;
    const Chart chart = ChartFor(experiment, charts++);
    body += chart.Axes() + Heading(chart, experiment) + Lines(chart, experiment, published, true) +
            Lines(chart, experiment, ours, false);
  }
  const int width = std::min(charts, 2) * kPanelWidth;
  const int bottom = (charts + 1) / 2 * kPanelHeight;
  body += KeyEntry({70, bottom + 16.0}, kKeyColour, false,
                   absl::StrFormat("groundlock, %d trials a point", trials));
  if (!published.empty()) {
    body += KeyEntry({70, bottom + 36.0}, kKeyColour, true,
                     "Kunde, Chamberland and Agarwal, arXiv 2412.16137");
  }
  return absl::StrFormat(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d">)"
      "\n%3$s%4$s</svg>\n",
      width, bottom + kKeyHeight, kStyle, body);
}

}  // namespace groundlock
