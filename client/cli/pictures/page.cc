#include "groundlock/client/cli/pictures/page.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/image_file.h"

namespace groundlock {
namespace {

constexpr char kStyle[] = R"(
body { margin: 0 auto; padding: 36px 24px; max-width: 1200px; color-scheme: dark;
       background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif }
h1 { margin: 0; font-size: 26px; overflow-wrap: anywhere }
h2 { margin: 0; font-size: 17px }
p { margin: 0 0 12px; color: var(--faint) }
section, .figures div { background: var(--panel); border-radius: 10px; padding: 16px 20px }
section { margin-top: 16px; overflow-x: auto }
.figures { display: grid; gap: 16px; margin-top: 24px; color: var(--faint); font-size: 13px;
           grid-template-columns: repeat(auto-fit, minmax(170px, 1fr)) }
.figures b { display: block; color: var(--ink); font-size: 26px; font-weight: 600 }
.key { margin-right: 18px; white-space: nowrap }
.key i { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 5px }
svg, img { display: block; width: 100% }
svg image { mix-blend-mode: lighten }
svg text { fill: var(--faint); font-size: 13px }
.grid { stroke: #ffffff14 }
figure { margin: 20px 0 0 }
figcaption { margin-bottom: 8px; overflow-wrap: anywhere }
img { border-radius: 8px }
summary { cursor: pointer; font-size: 17px; font-weight: 700 }
table { width: 100%; margin-top: 12px; border-collapse: collapse; font-size: 13px;
        font-variant-numeric: tabular-nums }
th { color: var(--faint); font-weight: 400; text-align: left }
th, td { padding: 4px 16px 4px 0; border-bottom: 1px solid #ffffff14 }
)";

}  // namespace

std::string Head(const std::string& title) {
  return absl::StrFormat(R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>groundlock: %s</title>
<style>:root { --page: %s; --panel: %s; --ink: %s; --faint: %s }%s</style>
)",
                         EscapeMarkup(title), Hex(kPage), Hex(kPanel), Hex(kInk), Hex(kFaintInk),
                         kStyle);
}

std::string Panel(std::string_view title, const std::string& note, const std::string& body) {
  if (body.empty()) return "";
  return absl::StrFormat("<section><h2>%s</h2><p>%s</p>\n%s</section>\n", title, note, body);
}

std::string Figure(const std::string& name, const std::string& value, const std::string& note) {
  return absl::StrFormat("<div>%s<b>%s</b>%s</div>\n", name, value, note);
}

std::string Key(Colour colour, std::string_view text) {
  return absl::StrFormat(R"(<span class="key"><i style="background:%s"></i>%s</span>)", Hex(colour),
                         text);
}

std::string Svg(int height, const std::string& body) {
  return absl::StrFormat("<svg viewBox=\"0 0 %d %d\">\n%s</svg>\n", kWidth, height, body);
}

std::string DataUrl(const Image& image) {
  const absl::StatusOr<std::string> png = EncodePng(image.View());
  return png.ok() ? "data:image/png;base64," + absl::Base64Escape(*png) : "";
}

Axis DecadesAround(const std::vector<Point>& points, const std::string& label) {
  double least = 1e-3;
  double most = 1e-3;
  if (!points.empty()) {
    least = std::max(least, std::ranges::min(points, {}, &Point::y).y);
    most = std::max(most, std::ranges::max(points, {}, &Point::y).y);
  }
  return {std::pow(10, std::floor(std::log10(least))),
          std::pow(10, std::floor(std::log10(most)) + 1), label, true};
}

Viewport ViewportAround(const std::vector<Point>& points) {
  constexpr double kTallest = 680;
  const auto [west, east] = std::ranges::minmax(points, {}, &Point::x);
  const auto [south, north] = std::ranges::minmax(points, {}, &Point::y);
  const double scale =
      std::max({0.02, (east.x - west.x) / (kWidth - 40), (north.y - south.y) / (kTallest - 40)});
  const auto height = static_cast<int>(std::max(240.0, (north.y - south.y) / scale + 40));
  return {{0, 0, kWidth, height}, {(west.x + east.x) / 2, (south.y + north.y) / 2}, scale};
}

std::string ScaleBar(const Viewport& view) {
  const double length_m = RoundStep(view.metres_per_pixel * kWidth / 6);
  const Point end{kWidth - 16.0, view.box.bottom() - 10.0};
  return SvgLine({{end.x - length_m / view.metres_per_pixel, end.y}, end}, kInk, 2, false) +
         SvgText({end.x, end.y - 8}, absl::StrFormat("%g m", length_m),
                 R"(class="label" text-anchor="end")");
}

}  // namespace groundlock
