// A colour image to draw on, with smooth edges. It keeps OpenCV out of the rest of the program.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "groundlock/client/cli/pictures/box.h"
#include "groundlock/client/cli/pictures/palette.h"
#include "groundlock/core/geometry/image.h"

namespace groundlock {

enum class Align { kLeft, kRight };

struct TextStyle {
  Colour colour = kInk;
  int height = 11;  // of a capital, in pixels
  Align align = Align::kLeft;
};

// Whatever falls outside the image is left out.
class Canvas {
 public:
  Canvas(int width, int height, Colour background);

  void Fill(const PixelBox& box, Colour colour);
  // `colour_at` is given the centre of each pixel of `box`.
  void Paint(const PixelBox& box, const std::function<Colour(const Point& pixel)>& colour_at);
  // Scales `image` to `box`, which must lie inside the canvas.
  void Place(const PixelBox& box, const ImageView& image);

  // Only the part that lies inside `clip` is drawn.
  void Line(const std::vector<Point>& points, Colour colour, int thickness, const PixelBox& clip);
  void Disc(const Point& centre, double radius, Colour colour);
  // `at` is on the baseline. ASCII only: any other byte shows as a question mark.
  void Text(const Point& at, const std::string& text, const TextStyle& style = {});
  static int TextWidth(const std::string& text, const TextStyle& style = {});

  const Image& image() const { return image_; }

 private:
  Image image_;
};

}  // namespace groundlock
