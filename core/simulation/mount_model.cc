#include "groundlock/core/simulation/mount_model.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Over x, y, yaw, pitch and roll.
using Vector5 = Eigen::Matrix<double, 5, 1>;
using Matrix5 = Eigen::Matrix<double, 5, 5>;

absl::Status Validate(const MountModel& model) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("road_sigma", model.road_sigma));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("n0", model.noise.n0));
  GROUNDLOCK_RETURN_IF_ERROR(
      CheckRange("intrinsic_variance", model.noise.intrinsic_variance, 0, 255 * 255));
  return CheckPositive("attitude_sigma_rad", model.attitude_sigma_rad);
}

// One camera's view of the model's road.
class Sight {
 public:
  Sight(const Camera& camera, const TileGrid& grid, const MountModel& model)
      : camera_(camera),
        grid_(grid),
        model_(model),
        projection_(camera),
        pixels_(TileAreas(camera, grid)) {
    for (int tile = 0; tile < grid.size(); ++tile) {
      const std::optional<Point> pixel = projection_.ToPixel(Centre(tile));
      const bool seen = pixel && pixel->x >= 0 && pixel->x <= camera.intrinsics.width - 1 &&
                        pixel->y >= 0 && pixel->y <= camera.intrinsics.height - 1;
      if (!seen) pixels_[tile] = 0;
    }
  }

  std::vector<RangeQuality> Ranges() const {
    std::vector<RangeQuality> ranges;
    const double far_m = grid_.At(grid_.rows, 0).x;
    for (auto metres = static_cast<int>(std::ceil(grid_.near_m)); metres <= far_m + 1e-6;
         ++metres) {
      const int row = std::min<int>((metres - grid_.near_m) / grid_.tile_m + 1e-6, grid_.rows - 1);
      const auto first = pixels_.begin() + row * grid_.cols;
      const double pixels = first[grid_.cols / 2];
      if (pixels == 0) continue;
      const double sensor = model_.noise.n0 / pixels;
      const double intrinsic = model_.noise.intrinsic_variance;
      const auto unseen = std::count(first, first + grid_.cols, 0.0F);
      ranges.push_back({1.0 * metres, (grid_.cols - unseen) * grid_.tile_m, pixels,
                        Decibels(sensor), Decibels(sensor + intrinsic),
                        2 * intrinsic / (2 * intrinsic + sensor)});
    }
    return ranges;
  }

  // Fisher information. A tile that slides by d changes by d times the road's slope, whose variance
  // between independent neighbours is 2 sigma^2 / tile^2. That is set against the variance of
  // capture minus map, 2 sigma_i^2 + N0 / pixels.
  Matrix5 Information() const {
    const double slope_variance = 2 * std::pow(model_.road_sigma / grid_.tile_m, 2);
    const double h = camera_.mount.height_m;
    Matrix5 information = Matrix5::Zero();
    information(3, 3) = information(4, 4) = std::pow(model_.attitude_sigma_rad, -2);
    for (int tile = 0; tile < grid_.size(); ++tile) {
      if (pixels_[tile] == 0) continue;
      const auto [x, y] = Centre(tile);
      const double noise = 2 * model_.noise.intrinsic_variance + model_.noise.n0 / pixels_[tile];
      // How far the tile slides, ahead and to the left, for a unit of each unknown.
      const Vector5 ahead(1, 0, -y, -h - x * x / h, x * y / h);
      const Vector5 left(0, 1, x, -x * y / h, h + y * y / h);
      information += slope_variance / noise *
                     (Sharpness({x, y}, {grid_.tile_m, 0}) * ahead * ahead.transpose() +
                      Sharpness({x, y}, {0, grid_.tile_m}) * left * left.transpose());
    }
    return information;
  }

 private:
  Point Centre(int tile) const {
    const int row = tile / grid_.cols;
    return grid_.At(row + 0.5, tile % grid_.cols + 0.5);
  }

  double Decibels(double noise_variance) const {
    return 10 * std::log10(model_.road_sigma * model_.road_sigma / noise_variance);
  }

  // The share of the slope's variance that is left along `step`. Where one pixel spans n tiles, the
  // image changes n times more slowly than the road.
  double Sharpness(const Point& at, const Point& step) const {
    const std::optional<Point> from = projection_.ToPixel(at);
    const std::optional<Point> to = projection_.ToPixel({at.x + step.x, at.y + step.y});
    if (!from || !to) return 0;
    return std::min(1.0, std::pow(to->x - from->x, 2) + std::pow(to->y - from->y, 2));
  }

  const Camera& camera_;
  const TileGrid& grid_;
  const MountModel& model_;
  GroundProjection projection_;
  std::vector<float> pixels_;  // in each tile; 0 for one that is out of view
};

}  // namespace

absl::StatusOr<MountPrediction> PredictMount(const Camera& camera, const MountModel& model) {
  GROUNDLOCK_RETURN_IF_ERROR(Validate(model));
  GROUNDLOCK_RETURN_IF_ERROR(Validate(camera));
  const absl::StatusOr<TileGrid> grid = DefaultGrid(camera, model.tile_m);
  if (!grid.ok()) return grid.status();
  const Sight sight(camera, *grid, model);
  const Eigen::LLT<Matrix5> information(sight.Information());
  if (information.info() != Eigen::Success) {
    return absl::InvalidArgumentError("the camera sees too little road to fix a pose");
  }
  const Vector5 sigma = information.solve(Matrix5::Identity()).diagonal().cwiseSqrt();
  return MountPrediction{sight.Ranges(), sigma[0], sigma[1], sigma[2]};
}

}  // namespace groundlock
