// Charts as SVG. The document that holds one styles its classes: grid, tick and label.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "groundlock/client/cli/pictures/box.h"
#include "groundlock/client/cli/pictures/palette.h"

namespace groundlock {

// Makes any text safe inside an HTML or SVG element, or a quoted attribute.
std::string EscapeMarkup(std::string_view text);

// These take pixels. The tooltip is plain text.
std::string SvgLine(const std::vector<Point>& points, Colour colour, double width, bool dashed);
std::string SvgDot(const Point& at, double radius, Colour colour, std::string_view tooltip);
std::string SvgText(const Point& at, std::string_view text, std::string_view attributes);

struct Axis {
  double least = 0;
  double most = 1;  // above `least`
  std::string label;
  bool logarithmic = false;

  // From 0 at `least` to 1 at `most`. A value beyond an end is held at that end.
  double Share(double value) const;
};

struct Chart {
  PixelBox box;  // of the plotting area; ticks and labels lie outside it
  Axis x;
  Axis y;

  Point ToPixel(const Point& value) const;
  std::string Axes() const;
  std::string Line(std::vector<Point> values, Colour colour, bool dashed = false) const;
};

}  // namespace groundlock
