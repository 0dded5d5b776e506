#include "groundlock/client/cli/pictures/mosaic.h"

#include <utility>

namespace groundlock {
namespace {

constexpr size_t kMaxPieces = 2000;

}  // namespace

void Mosaic::Add(const Localization& found, const Mount& mount) {
  if (!found.explanation || found.explanation->views.empty() || found.candidates.empty()) return;
  const Explanation::PerView& view = found.explanation->views[0];
  Piece piece{Compose(found.candidates[0].pose, GroundFrame(mount)), view.grid};
  if (std::ssize(view.map_section) != view.grid.size()) return;
  if (!pieces_.empty() && Distance(pieces_.back().origin, piece.origin) < spacing_m_) return;
  piece.grey.reserve(view.map_section.size());
  for (const float grey : view.map_section) {
    piece.grey.push_back(std::isnan(grey) ? 0 : std::clamp(grey, 1.0F, 255.0F));
  }
  pieces_.push_back(std::move(piece));
  if (pieces_.size() < kMaxPieces) return;
  for (size_t i = 1; i < kMaxPieces / 2; ++i) pieces_[i] = std::move(pieces_[2 * i]);
  pieces_.resize(kMaxPieces / 2);
  spacing_m_ *= 2;
}

std::array<Point, 4> Mosaic::Piece::Corners() const {
  return {Transform(origin, grid.At(0, 0)), Transform(origin, grid.At(0, grid.cols)),
          Transform(origin, grid.At(grid.rows, 0)),
          Transform(origin, grid.At(grid.rows, grid.cols))};
}

std::vector<Point> Mosaic::Corners() const {
  std::vector<Point> corners;
  for (const Piece& piece : pieces_) {
    for (const Point& corner : piece.Corners()) corners.push_back(corner);
  }
  return corners;
}

void Mosaic::Piece::Draw(const Viewport& view, Image& image) const {
  std::array<Point, 4> corners = Corners();
  for (Point& corner : corners) corner = view.ToPixel(corner);
  const auto [left, right] = std::ranges::minmax(corners, {}, &Point::x);
  const auto [top, bottom] = std::ranges::minmax(corners, {}, &Point::y);
  const Point near_left = grid.At(0, 0);
  for (int y = std::max(0.0, top.y); y < std::min<double>(image.height, bottom.y); ++y) {
    for (int x = std::max(0.0, left.x); x < std::min<double>(image.width, right.x); ++x) {
      const Point on_map = view.ToMap({x + 0.5, y + 0.5});
      const Pose on_ground = Between(origin, {on_map.x, on_map.y});
      const double row = (on_ground.x - near_left.x) / grid.tile_m;
      const double col = (near_left.y - on_ground.y) / grid.tile_m;
      if (row < 0 || row >= grid.rows || col < 0 || col >= grid.cols) continue;
      const uint8_t value = grey[static_cast<int>(row) * grid.cols + static_cast<int>(col)];
      if (value != 0) image.data[y * image.width + x] = value;
    }
  }
}

Image Mosaic::Draw(const Viewport& view) const {
  Image image{view.box.width, view.box.height};
  image.data.resize(static_cast<size_t>(image.width) * image.height);
  // A later piece covers the far part of an earlier one, which is the part that pitch bends most.
  for (const Piece& piece : pieces_) piece.Draw(view, image);
  return image;
}

}  // namespace groundlock
