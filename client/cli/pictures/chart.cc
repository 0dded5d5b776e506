#include "groundlock/client/cli/pictures/chart.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace groundlock {
namespace {

struct Tick {
  double value = 0;
  std::string text;
};

std::vector<Tick> Ticks(const Axis& axis, int at_most) {
  std::vector<Tick> ticks;
  if (axis.logarithmic) {
    for (auto power = static_cast<int>(std::ceil(std::log10(axis.least) - 1e-9));
         power <= std::log10(axis.most) + 1e-9; ++power) {
      const double value = std::pow(10, power);
      ticks.push_back(
          {value, power < -3 ? absl::StrFormat("1e%d", power) : absl::StrFormat("%g", value)});
    }
    return ticks;
  }
  const double step = RoundStep(2.5 * (axis.most - axis.least) / at_most);
  for (auto i = static_cast<int>(std::ceil(axis.least / step)); i * step <= axis.most + 1e-9; ++i) {
    ticks.push_back({i * step, absl::StrFormat("%g", i * step)});
  }
  return ticks;
}

std::string GridLine(const Point& from, const Point& to) {
  return absl::StrFormat(R"(<path class="grid" d="M%.1f %.1fL%.1f %.1f"/>)", from.x, from.y, to.x,
                         to.y);
}

}  // namespace

std::string EscapeMarkup(std::string_view text) {
  return absl::StrReplaceAll(
      std::string(text),
      {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

std::string SvgLine(const std::vector<Point>& points, Colour colour, double width, bool dashed) {
  std::string svg = absl::StrFormat(
      R"(<polyline fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round"%s points=")",
      Hex(colour), width, dashed ? R"( stroke-dasharray="5 4")" : "");
  for (const Point& point : points) absl::StrAppendFormat(&svg, "%.1f,%.1f ", point.x, point.y);
  return svg + "\"/>\n";
}

std::string SvgDot(const Point& at, double radius, Colour colour, std::string_view tooltip) {
  return absl::StrFormat(
      R"(<circle cx="%.1f" cy="%.1f" r="%g" fill="%s"><title>%s</title></circle>)", at.x, at.y,
      radius, Hex(colour), EscapeMarkup(tooltip));
}

std::string SvgText(const Point& at, std::string_view text, std::string_view attributes) {
  return absl::StrFormat("<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", at.x, at.y, attributes,
                         EscapeMarkup(text));
}

double Axis::Share(double value) const {
  const double held = std::clamp(value, least, most);
  return logarithmic ? std::log(held / least) / std::log(most / least)
                     : (held - least) / (most - least);
}

Point Chart::ToPixel(const Point& value) const {
  return {box.left + x.Share(value.x) * box.width, box.bottom() - y.Share(value.y) * box.height};
}

std::string Chart::Axes() const {
  std::string svg;
  for (const Tick& tick : Ticks(x, box.width / 40)) {
    const Point foot = ToPixel({tick.value, y.least});
    svg += GridLine(foot, ToPixel({tick.value, y.most}));
    svg += SvgText({foot.x, foot.y + 18}, tick.text, R"(class="tick" text-anchor="middle")");
  }
  for (const Tick& tick : Ticks(y, box.height / 22)) {
    const Point start = ToPixel({x.least, tick.value});
    svg += GridLine(start, ToPixel({x.most, tick.value}));
    svg += SvgText({start.x - 8, start.y + 4}, tick.text, R"(class="tick" text-anchor="end")");
  }
  svg += SvgText({box.left + 0.5 * box.width, box.bottom() + 38.0}, x.label,
                 R"(class="label" text-anchor="middle")");
  svg += SvgText({-box.top - 0.5 * box.height, box.left - 48.0}, y.label,
                 R"svg(class="label" text-anchor="middle" transform="rotate(-90)")svg");
  return svg;
}

std::string Chart::Line(std::vector<Point> values, Colour colour, bool dashed) const {
  for (Point& value : values) value = ToPixel(value);
  return SvgLine(values, colour, dashed ? 1.5 : 2, dashed);
}

}  // namespace groundlock
