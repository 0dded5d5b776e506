#include "groundlock/core/geometry/footprints.h"

#include <algorithm>
#include <cstring>
#include <limits>

#include "groundlock/core/geometry/grey_rows.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct Interval {
  double begin = std::numeric_limits<double>::infinity();
  double end = -std::numeric_limits<double>::infinity();

  void Include(double value) {
    begin = std::min(begin, value);
    end = std::max(end, value);
  }
  double length() const { return end - begin; }

  // A box one pixel wide interpolates linearly between pixels; a narrower one would alias.
  Interval AtLeastOnePixel(int limit) const {
    if (length() >= 1) return *this;
    const double start = std::clamp((begin + end - 1) / 2, 0.0, limit - 1.0);
    return {start, start + 1};
  }
};

// Where the horizontal line at `y` crosses the quad.
Interval Crossing(const Quad& quad, double y) {
  Interval crossing;
  for (size_t i = 0; i < 4; ++i) {
    const Point& a = quad[i];
    const Point& b = quad[(i + 1) % 4];
    if ((a.y <= y) != (b.y <= y)) crossing.Include(a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y));
  }
  return crossing;
}

// Visits each tile that lies wholly in the image, with pixel i spanning [i, i + 1).
template <typename Visit>
void ForEachInImage(const Intrinsics& image, const TileGrid& grid, const ProjectedGrid& projected,
                    const Visit& visit) {
  for (int tile = 0; tile < grid.size(); ++tile) {
    Quad quad = projected.Corners(tile / grid.cols, tile % grid.cols);
    for (Point& corner : quad) corner = {corner.x + 0.5, corner.y + 0.5};
    const bool inside = std::ranges::all_of(quad, [&](const Point& corner) {
      return corner.x >= 0 && corner.x <= image.width && corner.y >= 0 && corner.y <= image.height;
    });
    if (inside && Area(quad) > 1e-6) visit(tile, quad);
  }
}

// Fills `sums` with the running sum of a row's brightness, and returns the grey levels in one unit.
// The sums may wrap: only their differences are used. Colours are weighed as in ITU-R BT.601.
float SumRow(const uint8_t* row, int width, Encoding encoding, uint32_t* sums) {
  const auto run = [&](auto brightness) {
    uint32_t sum = 0;
    for (int x = 0; x < width; ++x) sums[x + 1] = sum += brightness(x);
    sums[width + 1] = sum;
  };
  switch (encoding) {
    case Encoding::kMono8:
      run([&](int x) { return row[x]; });
      return 1;
    case Encoding::kMono16:
      run([&](int x) { return row[2 * x] | row[2 * x + 1] << 8; });
      return 1.0F / 257;
    case Encoding::kRgb8:
      run([&](int x) { return 77 * row[3 * x] + 150 * row[3 * x + 1] + 29 * row[3 * x + 2]; });
      break;
    case Encoding::kBgr8:
      run([&](int x) { return 29 * row[3 * x] + 150 * row[3 * x + 1] + 77 * row[3 * x + 2]; });
      break;
  }
  return 1.0F / 256;
}

}  // namespace

ProjectedGrid::ProjectedGrid(const Camera& camera, const TileGrid& grid, const Pose& placement)
    : stride_(grid.cols + 1) {
  constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
  const GroundProjection projection(camera);
  const Point right = Transform({0, 0, placement.yaw}, {0, -grid.tile_m});
  corners_.reserve((grid.rows + 1) * stride_);
  for (int row = 0; row <= grid.rows; ++row) {
    const Point first = Transform(placement, grid.At(row, 0));
    for (int col = 0; col <= grid.cols; ++col) {
      const Point ground{first.x + col * right.x, first.y + col * right.y};
      corners_.push_back(projection.ToPixel(ground).value_or(Point{kNan, kNan}));
    }
  }
}

Footprints::Footprints(const Camera& camera, const TileGrid& grid, const Pose& placement)
    : Footprints(camera.intrinsics, grid, ProjectedGrid(camera, grid, placement)) {}

Footprints::Footprints(const Intrinsics& intrinsics, const TileGrid& grid,
                       const ProjectedGrid& projected)
    : width_(intrinsics.width),
      height_(intrinsics.height),
      grid_(grid),
      visible_(grid.size()),
      spans_(height_) {
  ForEachInImage(intrinsics, grid, projected,
                 [this](int tile, const Quad& quad) { AddSpans(tile, quad); });
}

int64_t Footprints::CountSpans(const Intrinsics& intrinsics, const TileGrid& grid,
                               const ProjectedGrid& projected) {
  int64_t count = 0;
  ForEachInImage(intrinsics, grid, projected, [&count](int /*tile*/, const Quad& quad) {
    const auto [top, bottom] = std::ranges::minmax(quad, {}, &Point::y);
    count += static_cast<int64_t>(bottom.y - top.y) + 2;
  });
  return count;
}

int64_t Footprints::memory_bytes() const {
  constexpr size_t kRowBytes = 3 * sizeof(void*);
  size_t bytes = visible_.size();
  for (const std::vector<Span>& row : spans_) bytes += kRowBytes + row.capacity() * sizeof(Span);
  return static_cast<int64_t>(bytes);
}

void Footprints::AddSpans(int tile, const Quad& quad) {
  Interval rows;
  for (const Point& corner : quad) rows.Include(corner.y);
  const Interval grown = rows.AtLeastOnePixel(height_);
  const int first = static_cast<int>(grown.begin);
  const int last = std::min(static_cast<int>(std::ceil(grown.end)), height_) - 1;

  double total = 0;
  for (int row = first; row <= last; ++row) {
    const Interval strip{std::max<double>(row, grown.begin), std::min(row + 1.0, grown.end)};
    const double share = ((strip.begin + strip.end) / 2 - grown.begin) / grown.length();
    const Interval crossing = Crossing(quad, rows.begin + share * rows.length());
    if (!(crossing.length() > 0 && strip.length() > 0)) continue;
    const Interval columns = crossing.AtLeastOnePixel(width_);
    const double area = strip.length() * crossing.length();
    spans_[row].push_back({tile, static_cast<float>(columns.begin), static_cast<float>(columns.end),
                           static_cast<float>(area / columns.length())});
    total += area;
  }
  for (int row = first; row <= last; ++row) {
    if (spans_[row].empty() || spans_[row].back().tile != tile) continue;
    spans_[row].back().weight /= static_cast<float>(total);
    visible_[tile] = 1;
  }
}

bool Footprints::AnyVisible() const { return std::ranges::find(visible_, 1) != visible_.end(); }

absl::StatusOr<Tiles> Footprints::Average(const ImageView& frame,
                                          const std::optional<ImageView>& mask) const {
  GROUNDLOCK_RETURN_IF_ERROR(CheckFrameAndMask(frame, mask, width_, height_, "the calibration"));
  Tiles tiles{.grid = grid_, .values = std::vector<float>(grid_.size()), .valid = visible_};
  if (mask) ApplyMask(*mask, tiles.valid);

  std::vector<uint32_t> sums(width_ + 2);
  const auto between = [&](int begin, int end) {
    return static_cast<float>(sums[end] - sums[begin]);
  };
  for (int y = 0; y < height_; ++y) {
    if (spans_[y].empty()) continue;
    const float unit =
        SumRow(&frame.data[y * frame.RowBytes()], width_, frame.encoding, sums.data());
    for (const Span& span : spans_[y]) {
      const int begin = static_cast<int>(span.begin);
      const int end = static_cast<int>(span.end);
      const float sum = between(begin, end) - (span.begin - begin) * between(begin, begin + 1) +
                        (span.end - end) * between(end, end + 1);
      tiles.values[span.tile] += sum * span.weight * unit;
    }
  }
  for (float& value : tiles.values) value = std::clamp(value, 0.0F, 255.0F);
  return tiles;
}

void Footprints::ApplyMask(const ImageView& mask, std::vector<uint8_t>& valid) const {
  for (int y = 0; y < height_; ++y) {
    const uint8_t* row = &mask.data[y * mask.RowBytes()];
    if (spans_[y].empty() || std::memchr(row, 0, width_) == nullptr) continue;
    for (const Span& span : spans_[y]) {
      const int begin = static_cast<int>(span.begin);
      const int end = std::min(static_cast<int>(std::ceil(span.end)), width_);
      if (std::memchr(row + begin, 0, end - begin) != nullptr) valid[span.tile] = 0;
    }
  }
}

}  // namespace groundlock
