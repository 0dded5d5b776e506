// The parts that the HTML reports are made of. A page is one file, and loads nothing else.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "groundlock/client/cli/pictures/chart.h"
#include "groundlock/core/geometry/image.h"

namespace groundlock {

// In the units of a page's SVGs, which are scaled to the window.
constexpr int kWidth = 1160;
constexpr int kChartHeight = 250;
constexpr PixelBox kPlot{70, 12, kWidth - 90, kChartHeight - 58};

// All that comes before the content. Only `title` is escaped: the calls below take markup.
std::string Head(const std::string& title);
// Nothing when `body` is empty.
std::string Panel(std::string_view title, const std::string& note, const std::string& body);
// One headline number, for a div of the class "figures".
std::string Figure(const std::string& name, const std::string& value, const std::string& note);
// An entry of a legend.
std::string Key(Colour colour, std::string_view text);

std::string Svg(int height, const std::string& body);
// As a PNG, for an img or an SVG image.
std::string DataUrl(const Image& image);

// Whole powers of ten that take in the y of all `points`.
Axis DecadesAround(const std::vector<Point>& points, const std::string& label);
// Holds all of `points`, in a box that is no taller than they need.
Viewport ViewportAround(const std::vector<Point>& points);
std::string ScaleBar(const Viewport& view);

}  // namespace groundlock
