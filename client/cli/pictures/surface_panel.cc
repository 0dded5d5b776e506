#include "groundlock/client/cli/pictures/surface_panel.h"

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

constexpr double kSigmasFor95 = 2.448;  // the root of chi-square 5.99

// Interpolates between the cells that were scored. Nothing where most of those nearby were not.
std::optional<double> FitAt(const Explanation::Surface& surface, const Point& on_map) {
  const double col = (on_map.x - surface.north_west.x) / surface.step_m;
  const double row = (surface.north_west.y - on_map.y) / surface.step_m;
  if (!(col > -1 && col < surface.cols && row > -1 && row < surface.rows)) return std::nullopt;
  double sum = 0;
  double total_weight = 0;
  for (int corner = 0; corner < 4; ++corner) {
    const int r = static_cast<int>(std::floor(row)) + corner / 2;
    const int c = static_cast<int>(std::floor(col)) + corner % 2;
    if (r < 0 || r >= surface.rows || c < 0 || c >= surface.cols) continue;
    const float value = surface.values[r * surface.cols + c];
    if (std::isnan(value)) continue;
    const double weight = (1 - std::abs(row - r)) * (1 - std::abs(col - c));
    sum += weight * value;
    total_weight += weight;
  }
  return total_weight >= 0.25 ? std::optional(sum / total_weight) : std::nullopt;
}

std::vector<Point> Outline(const Estimate& estimate, const Viewport& view) {
  const Ellipse ellipse = PositionEllipse(estimate.covariance);
  std::vector<Point> points;
  for (int degrees = 0; degrees <= 360; degrees += 5) {
    points.push_back(
        view.ToPixel(Transform({estimate.pose.x, estimate.pose.y, ellipse.direction_rad},
                               {kSigmasFor95 * ellipse.major_m * std::cos(Radians(degrees)),
                                kSigmasFor95 * ellipse.minor_m * std::sin(Radians(degrees))})));
  }
  return points;
}

// Dark on light, so that it shows on every colour of the surface.
void DrawEdged(Canvas& canvas, const std::vector<Point>& points, Colour colour,
               const PixelBox& clip) {
  canvas.Line(points, colour, 2, clip);
  canvas.Line(points, kPage, 1, clip);
}

void DrawCross(Canvas& canvas, const Point& at, const PixelBox& clip) {
  for (const double slope : {-1.0, 1.0}) {
    canvas.Line({{at.x - 4, at.y - 4 * slope}, {at.x + 4, at.y + 4 * slope}}, kTruthColour, 2,
                clip);
  }
}

void DrawCandidates(Canvas& canvas, const Viewport& view,
                    const std::vector<Candidate>& candidates) {
  const PixelBox& box = view.box;
  for (size_t rank = std::min<size_t>(candidates.size(), 9); rank > 0; --rank) {
    const Point at = view.ToPixel(candidates[rank - 1].pose);
    if (at.x < box.left || at.x > box.right() || at.y < box.top || at.y > box.bottom()) continue;
    canvas.Disc(at, 2.5, kPage);
    canvas.Disc(at, 1, kInk);
    const Point tag{at.x + (at.x + 26 > box.right() ? -14 : 14),
                    at.y + (at.y - 26 < box.top ? 14 : -14)};
    canvas.Disc(tag, 8, kPage);
    canvas.Text({tag.x - 4, tag.y + 5}, std::to_string(rank), {.height = 9});
  }
}

void DrawScaleBar(Canvas& canvas, const Viewport& view) {
  const double length_m = RoundStep(view.box.width * view.metres_per_pixel / 3);
  const auto length = static_cast<int>(std::lround(length_m / view.metres_per_pixel));
  const std::string label =
      length_m < 1 ? absl::StrFormat("%g cm", 100 * length_m) : absl::StrFormat("%g m", length_m);
  const TextStyle style{.height = 9};
  const PixelBox plate{view.box.left, view.box.bottom() - 20,
                       length + Canvas::TextWidth(label, style) + 22, 20};
  canvas.Fill(plate, kPage);
  canvas.Fill({plate.left + 8, plate.top + 10, length, 2}, kInk);
  canvas.Text({plate.left + length + 14.0, plate.top + 15.0}, label, style);
}

void Draw(Canvas& canvas, const Viewport& view, const Explanation::Surface& surface,
          const FrameResult& result) {
  canvas.Paint(view.box, [&](const Point& pixel) {
    const std::optional<double> fit = FitAt(surface, view.ToMap(pixel));
    return fit ? Heat(*fit) : kPanel;
  });
  if (const Estimate* estimate = result.estimate()) {
    DrawEdged(canvas, Outline(*estimate, view), kInk, view.box);
  }
  DrawScaleBar(canvas, view);
  DrawCandidates(canvas, view, result.answer->localization.candidates);
  if (result.truth) DrawCross(canvas, view.ToPixel(*result.truth), view.box);
}

}  // namespace

void DrawSurface(Canvas& canvas, const PixelBox& box, const Explanation::Surface& surface,
                 const FrameResult& result) {
  if (surface.values.empty()) return;
  const Point centre{surface.north_west.x + 0.5 * (surface.cols - 1) * surface.step_m,
                     surface.north_west.y - 0.5 * (surface.rows - 1) * surface.step_m};
  const double cells_per_pixel =
      std::max(1.0 * surface.cols / box.width, 1.0 * surface.rows / box.height);
  Draw(canvas, {box, centre, cells_per_pixel * surface.step_m}, surface, result);
}

void DrawCloseUp(Canvas& canvas, const PixelBox& box, const Explanation::Surface& surface,
                 const FrameResult& result) {
  const Estimate* estimate = result.estimate();
  if (estimate == nullptr) return;
  const double reach_m =
      std::max({0.15, kSigmasFor95 * PositionEllipse(estimate->covariance).major_m,
                result.error_m().value_or(0)});
  Draw(canvas, {box, {estimate->pose.x, estimate->pose.y}, 3 * reach_m / box.height}, surface,
       result);
}

void DrawSurfaceKey(Canvas& canvas, const Point& at, bool has_truth) {
  const TextStyle style{kFaintInk, 9};
  const PixelBox ramp{static_cast<int>(at.x) + 40, static_cast<int>(at.y) - 8, 90, 8};
  canvas.Text(at, "worst", style);
  canvas.Paint(ramp, [&](const Point& pixel) { return Heat((pixel.x - ramp.left) / ramp.width); });
  canvas.Text({ramp.right() + 6.0, at.y}, "best fit", style);
  if (!has_truth) return;
  DrawCross(canvas, {at.x + 248, at.y - 4}, {0, 0, canvas.image().width, canvas.image().height});
  canvas.Text({at.x + 259, at.y}, "truth", style);
}

}  // namespace groundlock
