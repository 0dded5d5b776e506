#include "groundlock/client/cli/pictures/frame_picture.h"

#include <iterator>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/pictures/canvas.h"
#include "groundlock/client/cli/pictures/surface_panel.h"

namespace groundlock {
namespace {

// Four columns of panels in two rows, under a heading.
constexpr int kPictureWidth = 1280;
constexpr int kPictureHeight = 950;
constexpr int kMargin = 24;
constexpr int kColumn = 296;
constexpr int kGap = 16;
constexpr int Column(int index) { return kMargin + index * (kColumn + kGap); }

constexpr PixelBox kCameraBox{Column(0), 116, 3 * kColumn + 2 * kGap, 345};
constexpr PixelBox kSurfaceBox{Column(3), 116, kColumn, 320};
constexpr PixelBox kTilesBox{Column(0), 502, kColumn, 424};
constexpr PixelBox kSectionBox{Column(1), 502, kColumn, 424};
constexpr PixelBox kWeightsBox{Column(2), 502, kColumn, 424};
constexpr PixelBox kCloseUpBox{Column(3), 502, kColumn, 200};
constexpr PixelBox kFactsBox{Column(3), 743, kColumn, 183};

constexpr double kRangeStep = 5;  // metres between the marks of distance

void DrawPanel(Canvas& canvas, const PixelBox& box, const std::string& title,
               const std::string& note) {
  canvas.Fill(box, kPanel);
  canvas.Text({1.0 * box.left, box.top - 9.0}, title);
  canvas.Text({1.0 * box.right(), box.top - 9.0}, note, {kFaintInk, 9, Align::kRight});
}

std::string Shorten(const std::string& text, size_t length) {
  if (text.size() <= length) return text;
  return text.substr(0, length / 2) + "..." + text.substr(text.size() - length / 2 + 3);
}

void DrawHeading(Canvas& canvas, const FrameResult& result) {
  const std::string status(result.status_name());
  const TextStyle badge_style{kPage, 15};
  const PixelBox badge{kMargin, 20, Canvas::TextWidth(status, badge_style) + 24, 30};
  canvas.Fill(badge, StatusColour(status));
  canvas.Text({badge.left + 12.0, 42}, status, badge_style);
  canvas.Text({badge.right() + 14.0, 42}, Shorten(result.name, 40), {.height = 15});
  canvas.Text({kMargin, 72}, Shorten(result.reason(), 140), {kFaintInk, 10});
  if (const Estimate* estimate = result.estimate()) {
    const Pose& pose = estimate->pose;
    canvas.Text(
        {kPictureWidth - kMargin, 42},
        absl::StrFormat("x %.2f   y %.2f   yaw %.2f deg", pose.x, pose.y, Degrees(pose.yaw)),
        {kInk, 12, Align::kRight});
  }
}

std::vector<double> RangeMarks(const TileGrid& grid) {
  std::vector<double> marks;
  for (int mark = static_cast<int>(grid.near_m / kRangeStep + 1.1);
       mark * kRangeStep < grid.At(grid.rows, 0).x - 0.5; ++mark) {
    marks.push_back(mark * kRangeStep);
  }
  return marks;
}

// The grid's outline and its marks of distance, as the lens shows them.
void DrawFootprint(Canvas& canvas, const PixelBox& box, const Camera& camera,
                   const TileGrid& grid) {
  const GroundProjection projection(camera);
  const double scale = 1.0 * box.width / camera.intrinsics.width;
  const auto trace = [&](const Point& from, const Point& to, int thickness) {
    constexpr int kSteps = 60;
    std::vector<Point> points;
    for (int step = 0; step <= kSteps; ++step) {
      const double share = 1.0 * step / kSteps;
      const std::optional<Point> pixel =
          projection.ToPixel({std::lerp(from.x, to.x, share), std::lerp(from.y, to.y, share)});
      if (!pixel) continue;
      points.push_back({box.left + (pixel->x + 0.5) * scale, box.top + (pixel->y + 0.5) * scale});
    }
    canvas.Line(points, kAccent, thickness, box);
  };
  const std::array corners = {grid.At(0, 0), grid.At(grid.rows, 0), grid.At(grid.rows, grid.cols),
                              grid.At(0, grid.cols)};
  for (size_t i = 0; i < corners.size(); ++i) trace(corners[i], corners[(i + 1) % 4], 2);
  for (const double ahead_m : RangeMarks(grid)) {
    trace({ahead_m, corners[0].y}, {ahead_m, corners[3].y}, 1);
  }
}

// Spreads the grey levels that `values` hold over the range of the screen.
std::function<Colour(double)> StretchedGrey(const std::vector<float>& values) {
  std::vector<float> known;
  std::ranges::copy_if(values, std::back_inserter(known), [](float v) { return !std::isnan(v); });
  std::ranges::sort(known);
  const double dark = known.empty() ? 0 : known[known.size() / 200];
  const double light = known.empty() ? 0 : known[known.size() - 1 - known.size() / 200];
  // The floor keeps a blank frame's noise from looking like texture.
  const double range = std::max(light - dark, 40.0);
  return [=](double value) {
    const auto grey =
        static_cast<uint8_t>(std::clamp(50 + 195 * (value - dark) / range, 0.0, 255.0));
    return Colour{grey, grey, grey};
  };
}

Colour Tinted(Colour colour, float discounted) {
  constexpr Colour kDiscounted{235, 70, 50};
  const auto mix = [&](uint8_t from, uint8_t to) {
    return static_cast<uint8_t>(std::lerp(from, to, 0.55 * std::clamp(discounted, 0.0F, 1.0F)));
  };
  return {mix(colour.red, kDiscounted.red), mix(colour.green, kDiscounted.green),
          mix(colour.blue, kDiscounted.blue)};
}

// From above, with the vehicle at the bottom.
void DrawGrid(Canvas& canvas, const PixelBox& panel, const TileGrid& grid,
              const std::vector<float>& values, const std::function<Colour(double)>& colour_of,
              const std::vector<float>& discounted = {}) {
  if (std::ssize(values) != grid.size() || values.empty()) return;
  const PixelBox box = panel.Fit(grid.cols, grid.rows);
  canvas.Paint(box, [&](const Point& pixel) {
    const auto row = static_cast<int>((box.bottom() - pixel.y) * grid.rows / box.height);
    const auto col = static_cast<int>((pixel.x - box.left) * grid.cols / box.width);
    const size_t tile = row * grid.cols + col;
    if (std::isnan(values[tile])) return kPanel;
    return Tinted(colour_of(values[tile]), tile < discounted.size() ? discounted[tile] : 0);
  });
  for (const double ahead_m : RangeMarks(grid)) {
    const double y = box.bottom() - (ahead_m - grid.near_m) / grid.tile_m / grid.rows * box.height;
    canvas.Fill({panel.left, static_cast<int>(y) - 8, 42, 16}, kPage);
    canvas.Text({panel.left + 37.0, y + 4}, absl::StrFormat("%g m", ahead_m),
                {kAccent, 9, Align::kRight});
  }
}

void DrawView(Canvas& canvas, const Explanation::PerView& view) {
  std::vector<float> weights = view.weights;
  for (size_t i = 0; i < std::min(weights.size(), view.values.size()); ++i) {
    if (i < view.discounted.size()) weights[i] *= 1 - view.discounted[i];
    if (std::isnan(view.values[i])) weights[i] = view.values[i];
  }
  DrawGrid(canvas, kTilesBox, view.grid, view.values, StretchedGrey(view.values), view.discounted);
  DrawGrid(canvas, kSectionBox, view.grid, view.map_section, StretchedGrey(view.map_section));
  DrawGrid(canvas, kWeightsBox, view.grid, weights, Heat);
}

void DrawFacts(Canvas& canvas, const FrameResult& result) {
  double y = kFactsBox.top + 1;
  const auto fact = [&](const std::string& name, const std::string& value) {
    y += 27;
    canvas.Text({kFactsBox.left + 12.0, y}, name, {kFaintInk, 10});
    canvas.Text({kFactsBox.right() - 12.0, y}, value, {kInk, 10, Align::kRight});
  };
  const Localization& found = result.answer->localization;
  if (const std::optional<double> error_m = result.error_m()) {
    fact("Error", absl::StrFormat("%.3f m", *error_m));
  }
  if (found.estimate) {
    const Ellipse ellipse = PositionEllipse(found.estimate->covariance);
    fact("One sigma", absl::StrFormat("%.3f x %.3f m", ellipse.major_m, ellipse.minor_m));
  }
  for (size_t i = 0; i < std::min<size_t>(found.candidates.size(), 2); ++i) {
    fact(absl::StrFormat("Probability of %d", i + 1),
         absl::StrFormat("%.1f%%", 100 * found.candidates[i].probability));
  }
  if (!found.views.empty()) {
    const ViewReport& view = found.views[0];
    fact("Pitch correction", absl::StrFormat("%+.2f deg", Degrees(view.pitch_correction_rad)));
    fact("Roll correction", absl::StrFormat("%+.2f deg", Degrees(view.roll_correction_rad)));
  }
}

}  // namespace

Image FramePicture(const FrameResult& result, const Camera& camera, const ImageView& frame) {
  Canvas canvas(kPictureWidth, kPictureHeight, kPage);
  DrawHeading(canvas, result);
  DrawPanel(canvas, kCameraBox, "Camera", "the tiles cover the road inside the outline");
  DrawPanel(canvas, kSurfaceBox, "Score surface", "north up");
  DrawPanel(canvas, kTilesBox, "Ground tiles", "red may have moved");
  DrawPanel(canvas, kSectionBox, "Map", "under candidate 1");
  DrawPanel(canvas, kWeightsBox, "Weights", "yellow counts most");
  DrawPanel(canvas, kCloseUpBox, "Close-up", "with the 95% ellipse");
  DrawPanel(canvas, kFactsBox, "Answer", "");
  DrawFacts(canvas, result);
  const PixelBox photo = kCameraBox.Fit(frame.width, frame.height);
  canvas.Place(photo, frame);

  const std::optional<Explanation>& explanation = result.answer->localization.explanation;
  if (!explanation) return canvas.image();
  if (!explanation->views.empty()) {
    DrawFootprint(canvas, photo, camera, explanation->views[0].grid);
    DrawView(canvas, explanation->views[0]);
  }
  DrawSurface(canvas, kSurfaceBox, explanation->surface, result);
  DrawCloseUp(canvas, kCloseUpBox, explanation->surface, result);
  DrawSurfaceKey(canvas, {kSurfaceBox.left, kSurfaceBox.bottom() + 21.0}, result.truth.has_value());
  return canvas.image();
}

}  // namespace groundlock
