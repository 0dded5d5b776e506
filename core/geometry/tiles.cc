#include "groundlock/core/geometry/tiles.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kMaxGridSide = 4096;

// Further out a road is seldom flat or empty enough to match.
constexpr double kMaxRange = 20;
constexpr double kMaxHalfWidth = 5;

absl::Status CheckCount(std::string_view field, size_t count, const TileGrid& grid) {
  if (count == static_cast<size_t>(grid.size())) return absl::OkStatus();
  return InvalidField(absl::StrCat(std::string(field), " count"), count,
                      absl::StrFormat("%d for %d rows of %d", grid.size(), grid.rows, grid.cols));
}

absl::Status CheckEach(const char* field, const std::vector<float>& values, const Tiles& tiles,
                       float least, float most) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckCount(field, values.size(), tiles.grid));
  for (int i = 0; i < tiles.grid.size(); ++i) {
    if (!(values[i] >= least && values[i] <= most) && tiles.IsValid(i)) {
      return CheckRange(absl::StrCat(field, "[", i, "]"), values[i], least, most);
    }
  }
  return absl::OkStatus();
}

bool InImage(const Intrinsics& in, const Point& pixel) {
  return pixel.x >= -0.5 && pixel.x <= in.width - 0.5 && pixel.y >= -0.5 &&
         pixel.y <= in.height - 0.5;
}

absl::Status NoGround(const Camera& camera) {
  return InvalidField("mount.pitch_rad", camera.mount.pitch_rad,
                      "such that the camera sees the ground nearby (positive looks down)");
}

// A rectangle on the ground.
struct Bounds {
  double near;
  double far;
  double right;
  double left;
};

// The part of `within` that the camera sees with a pixel or more on a 10 cm tile, times `scale`.
std::optional<Bounds> WellSeen(const Camera& camera, const Bounds& within, double scale) {
  constexpr int kProbes = 64;
  const GroundProjection projection(camera);
  const double dx = (within.far - within.near) / kProbes;
  const double dy = (within.left - within.right) / kProbes;
  Bounds seen{within.far, within.near, within.left, within.right};
  bool any = false;
  for (int i = 0; i <= kProbes; ++i) {
    for (int j = 0; j <= kProbes; ++j) {
      const Point ground{within.near + i * dx, within.right + j * dy};
      const auto at = projection.ToPixel(ground);
      if (!at || !InImage(camera.intrinsics, *at)) continue;
      const auto ahead = projection.ToPixel({ground.x + 0.01, ground.y});
      const auto beside = projection.ToPixel({ground.x, ground.y + 0.01});
      if (!ahead || !beside) continue;
      const double pixels = 100 * std::abs((ahead->x - at->x) * (beside->y - at->y) -
                                           (ahead->y - at->y) * (beside->x - at->x));
      if (pixels * scale * scale < 1) continue;
      any = true;
      seen = {std::min(seen.near, ground.x - dx), std::max(seen.far, ground.x + dx),
              std::min(seen.right, ground.y - dy), std::max(seen.left, ground.y + dy)};
    }
  }
  if (!any) return std::nullopt;
  return Bounds{std::max(seen.near, within.near), std::min(seen.far, within.far),
                std::max(seen.right, within.right), std::min(seen.left, within.left)};
}

}  // namespace

absl::Status Validate(const TileGrid& grid) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("tile_m", grid.tile_m, 1e-3, 10));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("near_m", grid.near_m, -200, 200));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("left_m", grid.left_m, -200, 200));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("rows", grid.rows, 1, kMaxGridSide));
  return CheckRange("cols", grid.cols, 1, kMaxGridSide);
}

absl::Status Validate(const Tiles& tiles) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(tiles.grid)));
  if (!tiles.valid.empty()) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckCount("valid", tiles.valid.size(), tiles.grid));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckEach("values", tiles.values, tiles, 0, 255));
  if (tiles.variance.empty()) return absl::OkStatus();
  return CheckEach("variance", tiles.variance, tiles, 0, 1e12F);
}

absl::Status Validate(const View& view) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("camera", Validate(view.camera)));
  GROUNDLOCK_RETURN_IF_ERROR(Within("tiles", Validate(view.tiles)));
  const TileGrid& grid = view.tiles.grid;
  const Intrinsics& in = view.camera.intrinsics;
  const GroundProjection projection(view.camera);
  for (int i = 0; i < grid.size(); ++i) {
    const int row = i / grid.cols;
    const auto pixel = projection.ToPixel(grid.At(row + 0.5, i % grid.cols + 0.5));
    if (pixel && (in.width == 0 || in.height == 0 || InImage(in, *pixel))) return absl::OkStatus();
  }
  return Within("camera", NoGround(view.camera));
}

absl::StatusOr<TileGrid> DefaultGrid(const Camera& camera, double tile_m) {
  GROUNDLOCK_RETURN_IF_ERROR(Validate(camera));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("intrinsics.width", camera.intrinsics.width));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("intrinsics.height", camera.intrinsics.height));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("tile_m", tile_m, 1e-3, 10));

  // The first look may miss the few centimetres that a low camera sees; the last one sharpens.
  const auto look = [&](double scale) {
    const double side = scale * kMaxHalfWidth;
    std::optional<Bounds> seen = WellSeen(camera, {-side, scale * kMaxRange, -side, side}, scale);
    const double low = std::min(2 * camera.mount.height_m, side);
    if (!seen) seen = WellSeen(camera, {-low, low, -low, low}, scale);
    return seen ? WellSeen(camera, *seen, scale) : seen;
  };
  const double scale =
      std::max(camera.mount.height_m / kCarCameraHeight, tile_m / kDefaultTileSize);
  std::optional<Bounds> seen = scale < 1 ? look(scale) : std::nullopt;
  if (!seen) seen = look(1);
  if (!seen) return NoGround(camera);

  const auto edge = [&](double metres) { return static_cast<int>(std::lround(metres / tile_m)); };
  const TileGrid grid{.tile_m = tile_m,
                      .near_m = edge(seen->near) * tile_m,
                      .rows = std::max(1, edge(seen->far) - edge(seen->near)),
                      .cols = std::max(1, edge(seen->left) - edge(seen->right)),
                      .left_m = (edge(seen->left) + edge(seen->right)) * tile_m / 2};
  if (std::max(grid.rows, grid.cols) > kMaxGridSide) {
    return InvalidField("tile_m", tile_m, absl::StrCat("large enough for ", kMaxGridSide, " rows"));
  }
  return grid;
}

std::vector<float> TileAreas(const Camera& camera, const TileGrid& grid) {
  std::vector<float> areas(grid.size());
  const ProjectedGrid projected(camera, grid);
  for (int row = 0; row < grid.rows; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      const double area = Area(projected.Corners(row, col));
      areas[row * grid.cols + col] = std::isnan(area) ? 0 : static_cast<float>(area);
    }
  }
  return areas;
}

}  // namespace groundlock
