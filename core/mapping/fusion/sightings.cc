#include "groundlock/core/mapping/fusion/sightings.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A map reaches further to the sides than a query looks: the next vehicle may be in the next lane.
constexpr double kWidening = 1.6;

// On the variance of a sighting in glare. It still counts where the road itself is overexposed.
constexpr float kGlarePenalty = 10;

// Typical figures for a survey camera, in squared grey levels; mostly their ratios matter. As in a
// query, a far cell has few pixels, and an error in the road's slope moves it with the range
// squared.
float SightingVariance(const Point& ground, const Mount& mount, double pixels) {
  constexpr double kIntrinsicVariance = 1;
  constexpr double kN0 = 20;
  constexpr double kSlopeSigma = Radians(0.1);
  constexpr double kGreyPerMetre = 50;  // the road's usual gradient
  const double h = mount.height_m;
  const double slip = kSlopeSigma * (ground.x * ground.x + ground.y * ground.y + h * h) / h;
  return static_cast<float>(kIntrinsicVariance + kN0 / pixels + std::pow(kGreyPerMetre * slip, 2));
}

// A gain above 1 eases into white, so that sunlit road keeps its detail.
float Exposed(float grey, float gain) {
  constexpr float kKnee = 190;
  if (gain <= 1 || gain * grey <= kKnee) return gain * grey;
  return std::lerp(kKnee, 255.0F, (gain * grey - kKnee) / (gain * 255 - kKnee));
}

}  // namespace

Cells CellsOf(const Box& box, const MapFrame& extent) {
  const auto cell = [&](double metres, int64_t limit) {
    return std::clamp<int64_t>(std::floor(metres / extent.resolution_m), 0, limit - 1);
  };
  return {cell(box.west - extent.west, extent.cols), cell(box.east - extent.west, extent.cols) + 1,
          cell(extent.north - box.north, extent.rows),
          cell(extent.north - box.south, extent.rows) + 1};
}

absl::StatusOr<std::vector<Reach>> ReachesOf(const std::vector<SurveyFrame>& frames) {
  std::vector<Reach> reaches;
  for (const SurveyFrame& frame : frames) {
    const std::string name = absl::StrCat("frames[", reaches.size(), "]");
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".pose", Validate(frame.pose)));
    absl::StatusOr<TileGrid> grid = DefaultGrid(frame.camera, 0.01);
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".camera", grid.status()));
    grid->cols = static_cast<int>(grid->cols * kWidening);
    Reach& reach = reaches.emplace_back(Reach{*grid});
    for (const int row : {0, grid->rows}) {
      for (const int col : {0, grid->cols}) {
        reach.box.Include(Transform(CameraPose(frame), grid->At(row, col)));
      }
    }
  }
  return reaches;
}

absl::Status AddSightings(const SurveyFrame& frame, const SurveyImage& image, const Reach& reach,
                          const MapFrame& extent, const Cells& window, CellFusion& fusion) {
  const Cells all = CellsOf(reach.box, extent);
  const Cells cells{std::max(all.col, window.col), std::min(all.end_col, window.end_col),
                    std::max(all.row, window.row), std::min(all.end_row, window.end_row)};
  if (cells.cols() <= 0 || cells.rows() <= 0) return absl::OkStatus();

  // A grid that faces north has the map's columns, and its rows in reverse.
  const double size = extent.resolution_m;
  const TileGrid grid{.tile_m = size, .rows = cells.rows(), .cols = cells.cols()};
  const Pose placement =
      Between(CameraPose(frame), {extent.west + (cells.col + 0.5 * grid.cols) * size,
                                  extent.north - cells.end_row * size, Radians(90)});
  const absl::StatusOr<Tiles> tiles =
      Footprints(frame.camera, grid, placement).Average(image.image.View(), image.MaskView());
  GROUNDLOCK_RETURN_IF_ERROR(tiles.status());

  const Raster valid =
      Raster::Of(grid.cols, grid.rows, [&](int i) { return 1.0F * tiles->valid[i]; });
  const Raster clear =
      WithoutGlare(valid.Like([&](int i) { return tiles->values[i]; }), valid, kDetailCells);
  const ProjectedGrid projected(frame.camera, grid, placement);
  const Point near_left = reach.grid.At(0, 0);
  const Point far_right = reach.grid.At(reach.grid.rows, reach.grid.cols);
  for (int row = 0; row < grid.rows; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      if (!tiles->IsValid(row * grid.cols + col)) continue;
      const Point ground = Transform(placement, grid.At(row + 0.5, col + 0.5));
      if (ground.x < near_left.x || ground.x > far_right.x || ground.y > near_left.y ||
          ground.y < far_right.y) {
        continue;
      }
      const double pixels = Area(projected.Corners(row, col));
      fusion.Add(static_cast<int>(cells.col + col - window.col),
                 static_cast<int>(cells.end_row - 1 - row - window.row),
                 {Exposed(tiles->values[row * grid.cols + col], static_cast<float>(frame.gain)),
                  SightingVariance(ground, frame.camera.mount, pixels) *
                      (clear[row * grid.cols + col] > 0 ? 1 : kGlarePenalty)});
    }
  }
  return absl::OkStatus();
}

}  // namespace groundlock
