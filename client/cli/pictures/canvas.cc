#include "groundlock/client/cli/pictures/canvas.h"

#include <opencv2/imgproc.hpp>

namespace groundlock {
namespace {

constexpr int kFont = cv::FONT_HERSHEY_SIMPLEX;
constexpr double kCapitalHeight = 21;  // of that font at scale 1
// OpenCV's strokes are whole pixels thick, so text is drawn this many times too large and shrunk.
constexpr int kTextZoom = 4;
constexpr int kFractionBits = 4;

cv::Mat Pixels(Image& image) { return {image.height, image.width, CV_8UC3, image.data.data()}; }
cv::Scalar Bgr(Colour colour) { return cv::Vec3d(colour.blue, colour.green, colour.red); }

cv::Rect Inside(const Image& image, const PixelBox& box) {
  return cv::Rect(box.left, box.top, box.width, box.height) &
         cv::Rect(0, 0, image.width, image.height);
}

// OpenCV puts a pixel's centre on whole numbers, and takes fractions in fixed point.
cv::Point FixedPoint(double x, double y) {
  const auto fix = [](double value) {
    return cvRound((std::clamp(value, -3e4, 3e4) - 0.5) * (1 << kFractionBits));
  };
  return {fix(x), fix(y)};
}

cv::Mat ToBgr(const ImageView& image) {
  const bool mono16 = image.encoding == Encoding::kMono16;
  const bool mono = mono16 || image.encoding == Encoding::kMono8;
  const cv::Mat source(image.height, image.width,
                       CV_MAKETYPE(mono16 ? CV_16U : CV_8U, mono ? 1 : 3),
                       const_cast<uint8_t*>(image.data.data()), image.RowBytes());
  cv::Mat bytes;
  source.convertTo(bytes, CV_8U, mono16 ? 1.0 / 257 : 1);
  if (mono) cv::cvtColor(bytes, bytes, cv::COLOR_GRAY2BGR);
  if (image.encoding == Encoding::kRgb8) cv::cvtColor(bytes, bytes, cv::COLOR_RGB2BGR);
  return bytes;
}

double FontScale(const TextStyle& style) { return kTextZoom * style.height / kCapitalHeight; }
int Stroke(const TextStyle& style) { return (style.height + 1) / 3; }

}  // namespace

Canvas::Canvas(int width, int height, Colour background)
    : image_{width, height, Encoding::kBgr8, std::vector<uint8_t>(3 * width * height)} {
  Fill({0, 0, width, height}, background);
}

void Canvas::Fill(const PixelBox& box, Colour colour) {
  cv::Mat pixels = Pixels(image_);
  cv::rectangle(pixels, Inside(image_, box), Bgr(colour), cv::FILLED);
}

void Canvas::Paint(const PixelBox& box,
                   const std::function<Colour(const Point& pixel)>& colour_at) {
  cv::Mat pixels = Pixels(image_);
  const cv::Rect area = Inside(image_, box);
  for (int y = area.y; y < area.br().y; ++y) {
    for (int x = area.x; x < area.br().x; ++x) {
      const Colour colour = colour_at({x + 0.5, y + 0.5});
      pixels.at<cv::Vec3b>(y, x) = {colour.blue, colour.green, colour.red};
    }
  }
}

void Canvas::Place(const PixelBox& box, const ImageView& image) {
  cv::Mat target = Pixels(image_)(Inside(image_, box));
  cv::resize(ToBgr(image), target, target.size(), 0, 0,
             image.width > box.width ? cv::INTER_AREA : cv::INTER_LINEAR);
}

void Canvas::Line(const std::vector<Point>& points, Colour colour, int thickness,
                  const PixelBox& clip) {
  const cv::Rect area = Inside(image_, clip);
  std::vector<cv::Point> path;
  path.reserve(points.size());
  for (const Point& point : points) path.push_back(FixedPoint(point.x - area.x, point.y - area.y));
  if (path.empty() || area.empty()) return;
  cv::Mat target = Pixels(image_)(area);
  cv::polylines(target, path, false, Bgr(colour), thickness, cv::LINE_AA, kFractionBits);
}

void Canvas::Disc(const Point& centre, double radius, Colour colour) {
  cv::Mat pixels = Pixels(image_);
  cv::circle(pixels, FixedPoint(centre.x, centre.y), cvRound(radius * (1 << kFractionBits)),
             Bgr(colour), cv::FILLED, cv::LINE_AA, kFractionBits);
}

int Canvas::TextWidth(const std::string& text, const TextStyle& style) {
  return cv::getTextSize(text, kFont, FontScale(style), Stroke(style), nullptr).width / kTextZoom;
}

void Canvas::Text(const Point& at, const std::string& text, const TextStyle& style) {
  const int width = TextWidth(text, style);
  const int rise = 3 * style.height / 2;
  const PixelBox box{cvRound(at.x) - (style.align == Align::kRight ? width : 0),
                     cvRound(at.y) - rise, width + 2, 2 * style.height};
  cv::Mat cover = cv::Mat::zeros(box.height * kTextZoom, box.width * kTextZoom, CV_8U);
  cv::putText(cover, text, {2, rise * kTextZoom - 2}, kFont, FontScale(style), 255, Stroke(style),
              cv::LINE_AA);
  cv::resize(cover, cover, {box.width, box.height}, 0, 0, cv::INTER_AREA);

  cv::Mat pixels = Pixels(image_);
  const cv::Vec3b ink(style.colour.blue, style.colour.green, style.colour.red);
  const cv::Rect area = Inside(image_, box);
  for (int y = area.y; y < area.br().y; ++y) {
    for (int x = area.x; x < area.br().x; ++x) {
      const double share = cover.at<uint8_t>(y - box.top, x - box.left) / 255.0;
      auto& pixel = pixels.at<cv::Vec3b>(y, x);
      pixel = pixel * (1 - share) + ink * share;
    }
  }
}

}  // namespace groundlock
