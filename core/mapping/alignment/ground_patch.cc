#include "groundlock/core/mapping/alignment/ground_patch.h"

#include "groundlock/core/geometry/box.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
constexpr float kTiny = 1e-6F;
constexpr int kCoarsest = 4;  // fine tiles along the side of a coarse one

// A band-pass, divided by its local deviation. The floor keeps noise from weighing as paint does.
Raster Detail(const Raster& weighted_grey, const Raster& weight) {
  const auto mean = [&](const Raster& weighted, float sigma) {
    const Raster sums = Blur(weighted, sigma);
    const Raster counts = Blur(weight, sigma);
    return sums.Like([&](int i) { return sums[i] / (counts[i] + kTiny); });
  };
  const Raster fine = mean(weighted_grey, 0.7F);
  const Raster broad = mean(weighted_grey, 2.5F);
  const Raster band = fine.Like([&](int i) { return fine[i] - broad[i]; });
  const Raster energy = mean(band.Like([&](int i) { return weight[i] * band[i] * band[i]; }), 4);
  constexpr float kFloor = 1;  // squared grey levels
  return band.Like(
      [&](int i) { return weight[i] > 0.7F ? band[i] / std::sqrt(energy[i] + kFloor) : kNan; });
}

// `grey` is NaN where nothing was seen.
std::array<PatchLevel, 3> Pyramid(TileGrid grid, const Raster& grey) {
  Raster weight = grey.Like([&](int i) { return std::isnan(grey[i]) ? 0.0F : 1.0F; });
  Raster weighted = grey.Like([&](int i) { return std::isnan(grey[i]) ? 0.0F : grey[i]; });
  std::array<PatchLevel, 3> levels;
  for (PatchLevel& level : levels) {
    level = {grid, Detail(weighted, weight)};
    weight = Shrink(weight, 2);
    weighted = Shrink(weighted, 2);
    grid = {2 * grid.tile_m, grid.near_m, grid.rows / 2, grid.cols / 2, grid.left_m};
  }
  return levels;
}

}  // namespace

absl::StatusOr<TileGrid> PatchGrid(const Camera& camera) {
  constexpr double kCarHeight = 1.6;
  constexpr double kMaxDepth = 9;  // metres, at that height; the road is no plane for longer
  constexpr double kTiles = 18'000;
  GROUNDLOCK_RETURN_IF_ERROR(Validate(camera));
  Camera on_car = camera;
  on_car.mount.height_m = kCarHeight;
  const absl::StatusOr<TileGrid> seen = DefaultGrid(on_car, 0.1);
  if (!seen.ok()) return seen.status();
  const double scale = camera.mount.height_m / kCarHeight;
  const double depth = scale * std::min(DepthOf(*seen), kMaxDepth);
  const double width = scale * seen->cols * seen->tile_m;
  const double tile = std::sqrt(depth * width / kTiles);
  const auto count = [&](double metres) {
    return RoundUp(std::max(16, static_cast<int>(metres / tile)), kCoarsest);
  };
  return TileGrid{tile, scale * seen->near_m, count(depth), count(width), scale * seen->left_m};
}

absl::StatusOr<GroundPatch> PatchOf(const Camera& camera, const TileGrid& grid,
                                    const SurveyImage& image) {
  const absl::StatusOr<Tiles> tiles =
      Footprints(camera, grid).Average(image.image.View(), image.MaskView());
  if (!tiles.ok()) return tiles.status();
  const Raster grey = Raster::Of(
      grid.cols, grid.rows, [&](int i) { return tiles->valid[i] != 0 ? tiles->values[i] : kNan; });
  return GroundPatch{.height_m = camera.mount.height_m, .levels = Pyramid(grid, grey)};
}

GroundPatch PatchOf(const GroundMap& map, const Pose& origin, TileGrid grid, double margin_m) {
  const int margin = RoundUp(static_cast<int>(margin_m / grid.tile_m), kCoarsest);
  grid.near_m -= margin * grid.tile_m;
  grid.rows += 2 * margin;
  grid.cols += 2 * margin;

  const MapFrame& frame = map.frame();
  const auto cell_at = [&](double row, double col) {
    const Point at = Transform(origin, grid.At(row, col));
    return Point{(at.x - frame.west) / frame.resolution_m - 0.5,
                 (frame.north - at.y) / frame.resolution_m - 0.5};
  };
  Box box;  // in cells; its south is the first row
  for (const int row : {0, grid.rows}) {
    for (const int col : {0, grid.cols}) box.Include(cell_at(row, col));
  }
  const MapChunk chunk =
      map.Read(std::llround(box.west) - 1, std::llround(box.south) - 1,
               static_cast<int>(box.width()) + 4, static_cast<int>(box.height()) + 4);
  const Raster known = Raster::Of(
      chunk.cols, chunk.rows, [&](int i) { return chunk.intensity[i] == kNoData ? 0.0F : 1.0F; });
  // Cells much finer than the tiles would alias.
  const auto sigma = static_cast<float>(0.3 * grid.tile_m / frame.resolution_m);
  const Raster sums =
      Blur(known.Like([&](int i) { return static_cast<float>(chunk.intensity[i]); }), sigma);
  const Raster counts = Blur(known, sigma);
  const Raster cells = known.Like([&](int i) { return known[i] > 0 ? sums[i] / counts[i] : kNan; });

  const Point first = cell_at(0.5, 0.5);
  const Point ahead = cell_at(1.5, 0.5);
  const Point right = cell_at(0.5, 1.5);
  Raster grey = Raster::Unset(grid.cols, grid.rows);
  for (int row = 0; row < grid.rows; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      const double x = first.x + row * (ahead.x - first.x) + col * (right.x - first.x);
      const double y = first.y + row * (ahead.y - first.y) + col * (right.y - first.y);
      grey.Row(row)[col] = Sample(cells, static_cast<float>(x - static_cast<double>(chunk.col)),
                                  static_cast<float>(y - static_cast<double>(chunk.row)));
    }
  }
  return {.height_m = 1, .is_map = true, .levels = Pyramid(grid, grey)};
}

}  // namespace groundlock
