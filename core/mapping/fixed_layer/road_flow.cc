#include "groundlock/core/mapping/fixed_layer/road_flow.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// In camera heights.
constexpr double kFlowRange = 15;
constexpr double kFlowWidth = 6;
// For a camera height. The tightest is a radius of 20 m for a car.
constexpr std::array kBends = {0.0, 0.002, 0.004, 0.007, 0.012, 0.018, 0.026, 0.038, 0.055, 0.08};
constexpr int kFlowSpacing = 4;  // cells between those at which the flow is worked out

std::pair<Raster, Raster> GradientOf(const Raster& grey) {
  const int cols = grey.cols();
  Raster right(cols, grey.rows());
  Raster down(cols, grey.rows());
  for (int row = 0; row < grey.rows(); ++row) {
    const float* above = grey.Row(std::max(row - 1, 0));
    const float* below = grey.Row(std::min(row + 1, grey.rows() - 1));
    const float* own = grey.Row(row);
    for (int col = 0; col < cols; ++col) down.Row(row)[col] = (below[col] - above[col]) / 2;
    for (int col = 1; col + 1 < cols; ++col)
      right.Row(row)[col] = (own[col + 1] - own[col - 1]) / 2;
  }
  return {std::move(right), std::move(down)};
}

// The flow in squares of kFlowSpacing cells.
struct CoarseFlow {
  Raster right;
  Raster down;
  Raster near;
};

// The road under the centre of each square; NaN where there is none.
std::vector<Point> GroundOfSquares(const GroundProjection& projection, const Raster& squares) {
  std::vector<Point> ground;
  for (int row = 0; row < squares.rows(); ++row) {
    for (int col = 0; col < squares.cols(); ++col) {
      const Point cell = {(col + 0.5) * kFlowSpacing - 0.5, (row + 0.5) * kFlowSpacing - 0.5};
      ground.push_back(projection.ToGround(cell).value_or(Point{NAN, NAN}));
    }
  }
  return ground;
}

CoarseFlow FlowOf(const Camera& camera, const std::vector<Point>& ground, double bend,
                  const Raster& squares) {
  const GroundProjection projection(camera);
  const double height_m = camera.mount.height_m;
  const Pose foot = GroundFrame(camera.mount);
  const Pose step = Between(foot, Compose({0.01 * height_m, 0, 0.01 * bend}, foot));
  const Raster zeros(squares.cols(), squares.rows());
  CoarseFlow flow = {zeros, zeros.Like([](int /*i*/) { return 1.0F; }), zeros};
  for (int i = 0; i < squares.size(); ++i) {
    if (std::isnan(ground[i].x)) continue;
    const std::optional<Point> from = projection.ToPixel(ground[i]);
    const std::optional<Point> to = projection.ToPixel(Transform(step, ground[i]));
    if (!from || !to) continue;
    const double length = std::hypot(to->x - from->x, to->y - from->y) + 1e-12;
    flow.right[i] = static_cast<float>((to->x - from->x) / length);
    flow.down[i] = static_cast<float>((to->y - from->y) / length);
    flow.near[i] = std::abs(ground[i].x) < kFlowRange * height_m &&
                   std::abs(ground[i].y) < kFlowWidth * height_m;
  }
  return flow;
}

}  // namespace

RoadFlow::RoadFlow(const Camera& camera, int factor, const Raster& still) : camera_(camera) {
  Intrinsics& cells = camera_.intrinsics;
  cells.fx /= factor;
  cells.fy /= factor;
  cells.cx = (cells.cx + 0.5) / factor - 0.5;
  cells.cy = (cells.cy + 0.5) / factor - 0.5;
  const bool known = camera.mount.height_m > 0;
  std::vector<double> pitches = {camera.mount.pitch_rad};
  if (!known) {
    camera_.mount = {.height_m = 1};
    pitches = {Radians(60), Radians(90)};
    for (int degrees = -10; degrees <= 40; degrees += 2) pitches.push_back(Radians(degrees));
  }

  const auto [right, down] = GradientOf(Blur(still, 1));
  const Raster xx = Shrink(Product(right, right), kFlowSpacing);
  const Raster xy = Shrink(Product(right, down), kFlowSpacing);
  const Raster yy = Shrink(Product(down, down), kFlowSpacing);
  CoarseFlow best;
  double most = -1;
  for (Camera trial = camera_; const double pitch : pitches) {
    trial.mount.pitch_rad = pitch;
    const std::vector<Point> ground = GroundOfSquares(GroundProjection(trial), xx);
    for (size_t turn = 1; turn < (known ? 2 * kBends.size() : 2); ++turn) {
      CoarseFlow flow = FlowOf(trial, ground, (turn % 2 == 0 ? 1 : -1) * kBends[turn / 2], xx);
      // Each edge counts by its strength, if it lies within a few degrees of the flow.
      double along = 0;
      for (int i = 0; i < xx.size(); ++i) {
        const double crossing = flow.right[i] * (flow.right[i] * xx[i] + 2 * flow.down[i] * xy[i]) +
                                flow.down[i] * flow.down[i] * yy[i];
        const double energy = xx[i] + yy[i] + 1e-6;
        along += flow.near[i] * std::sqrt(energy) * std::max(0.0, 1 - 20 * crossing / energy);
      }
      if (along <= most) continue;
      most = along;
      best = std::move(flow);
      camera_ = trial;
    }
  }
  const auto enlarged = [&](const Raster& coarse) {
    return Enlarge(coarse, kFlowSpacing, still.cols(), still.rows());
  };
  right_ = enlarged(best.right);
  down_ = enlarged(best.down);
  const Raster near = enlarged(best.near);
  // A pitch that is only guessed must not rule out the lower half, where a bonnet would be.
  const int sky = known ? still.size() : still.rows() / 2 * still.cols();
  near_ = near.Like([&](int i) { return near[i] > 0.5F || i >= sky ? 1.0F : 0.0F; });
}

Raster RoadFlow::SlopeAlong(const Raster& grey) const {
  const std::pair<Raster, Raster> slopes = GradientOf(grey);
  return grey.Like(
      [&](int i) { return slopes.first[i] * right_[i] + slopes.second[i] * down_[i]; });
}

Raster RoadFlow::Crossing(const Raster& still, float window) const {
  const Raster smooth = Blur(still, 0.8F);
  const auto [right, down] = GradientOf(smooth);
  const Raster along = SlopeAlong(smooth);
  const Raster crossing = Blur(Product(along, along), window);
  const Raster xx = Blur(Product(right, right), window);
  const Raster yy = Blur(Product(down, down), window);
  // From 16 to 27 degrees off the flow.
  return still.Like([&](int i) {
    return std::clamp((crossing[i] / (xx[i] + yy[i] + 1e-6F) - 0.08F) / 0.12F, 0.0F, 1.0F);
  });
}

std::vector<int> RoadFlow::Ahead(double heights) const {
  const GroundProjection projection(camera_);
  const Point step =
      Transform({0, 0, -camera_.mount.yaw_rad}, {heights * camera_.mount.height_m, 0});
  std::vector<int> ahead(near_.size(), -1);
  for (int i = 0; i < near_.size(); ++i) {
    const int row = i / near_.cols();
    const std::optional<Point> ground =
        near_[i] > 0 ? projection.ToGround({1.0 * (i % near_.cols()), 1.0 * row}) : std::nullopt;
    if (!ground) continue;
    const std::optional<Point> cell = projection.ToPixel({ground->x + step.x, ground->y + step.y});
    if (cell && cell->x >= 0 && cell->y >= 0 && cell->x < near_.cols() && cell->y < near_.rows()) {
      ahead[i] = static_cast<int>(cell->y) * near_.cols() + static_cast<int>(cell->x);
    }
  }
  return ahead;
}

}  // namespace groundlock
