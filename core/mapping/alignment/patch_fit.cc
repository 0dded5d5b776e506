#include "groundlock/core/mapping/alignment/patch_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace groundlock {
namespace {

using Eigen::Matrix2d;
using Eigen::Matrix3d;
using Eigen::Vector2d;

struct LevelPlan {
  int block;          // tiles along a block's side
  double chance;      // a correlation that unrelated blocks seldom exceed
  double best_tiles;  // no block's shift is known better
  int iterations;
};
// The coarse levels start out of register, so they listen to blocks that hardly correlate yet.
constexpr std::array<LevelPlan, 3> kPlans = {
    {{14, 0.3, 0.08, 8}, {10, 0.1, 0.2, 6}, {7, -0.2, 0.4, 6}}};

// Tiles that share one sample of noise, after the patch's blur.
constexpr double kTilesPerSample = 5;

// Sums over a block of patches a and b, with m and d the mean and half the difference of their
// gradients.
struct BlockSums {
  int count = 0;
  double misfit = 0;                     // (b - a)^2
  Vector2d pull = Vector2d::Zero();      // (b - a) m
  Matrix2d shared = Matrix2d::Zero();    // m m'
  Matrix2d unshared = Matrix2d::Zero();  // d d'
};

BlockSums SumBlock(const Raster& a, const Raster& b, int left, int top, int side) {
  const int stride = a.cols();
  std::array<float, 9> s{};
  int count = 0;
  for (int row = top; row < std::min(top + side, a.rows() - 1); ++row) {
    for (int i = row * stride + left; i < row * stride + std::min(left + side, stride - 1); ++i) {
      const float ax = a[i + 1] - a[i - 1];
      const float ay = a[i + stride] - a[i - stride];
      const float bx = b[i + 1] - b[i - 1];
      const float by = b[i + stride] - b[i - stride];
      const float miss = b[i] - a[i];
      const float mx = (ax + bx) / 4;
      const float my = (ay + by) / 4;
      if (std::isnan(miss + mx + my)) continue;
      const float dx = (ax - bx) / 4;
      const float dy = (ay - by) / 4;
      const std::array terms = {miss * miss, miss * mx, miss * my, mx * mx, mx * my,
                                my * my,     dx * dx,   dx * dy,   dy * dy};
      for (size_t k = 0; k < s.size(); ++k) s[k] += terms[k];
      ++count;
    }
  }
  BlockSums sums{count, s[0], {s[1], s[2]}};
  sums.shared << s[3], s[4], s[4], s[5];
  sums.unshared << s[6], s[7], s[7], s[8];
  return sums;
}

// One geometry's fit at one level.
class Linearization {
 public:
  Linearization(const GroundPatch& first, const GroundPatch& second, int level,
                const PairGeometry& geometry, double relief)
      : plan_(kPlans[level]),
        grid_(second.levels[level].grid),
        height_m_(second.height_m),
        relief_(relief) {
    fit_.geometry = geometry;
    const Matrix3d homography = PatchHomography(first, second, level, geometry);
    const Matrix3d inverse = homography.inverse();
    for (int axis = 0; axis < kPairAxes; ++axis) {
      nudged_[axis] = inverse * PatchHomography(first, second, level,
                                                geometry + kNudge * PairGeometry::Unit(axis));
    }
    // A map is compared with a frame that saw it from about the distance of a patch's near edge.
    const Pose back = first.is_map ? Pose{height_m_, 0} : Between(MotionOf(geometry), {});
    baseline_ = Vector2d(-back.y, back.x) / grid_.tile_m;

    const Raster& b = second.levels[level].detail;
    const Raster a = Warp(first.levels[level].detail, homography, b.cols(), b.rows());
    const double middle = (plan_.block - 1) / 2.0;
    for (int top = 1; top < b.rows() - 1; top += plan_.block) {
      for (int left = 1; left < b.cols() - 1; left += plan_.block) {
        const BlockSums sums = SumBlock(a, b, left, top, plan_.block);
        if (3 * sums.count > plan_.block * plan_.block) Add(sums, {left + middle, top + middle});
      }
    }
  }

  const PatchFit& fit() const { return fit_; }

 private:
  static constexpr double kNudge = 1e-6;

  // How far the block at `cell` shifts for a unit of each axis.
  Eigen::Matrix<double, 2, kPairAxes> Slopes(const Vector2d& cell) const {
    Eigen::Matrix<double, 2, kPairAxes> slopes;
    for (int axis = 0; axis < kPairAxes; ++axis) {
      const Eigen::Vector3d moved = nudged_[axis] * Eigen::Vector3d(cell.x(), cell.y(), 1);
      slopes.col(axis) = (moved.head<2>() / moved.z() - cell) / kNudge;
    }
    return slopes;
  }

  // Ground that lies z off the plane shifts by z / height of the baseline.
  double ReliefOverHeight(const Vector2d& cell) const {
    const Point ground = grid_.At(cell.y() + 0.5, cell.x() + 0.5);
    return 0.003 + (0.001 * std::abs(ground.x) + relief_ * std::abs(ground.y)) / height_m_;
  }

  void Add(const BlockSums& sums, const Vector2d& cell) {
    ++fit_.blocks;
    const Eigen::Matrix<double, 2, kPairAxes> slopes = Slopes(cell);
    const double chance = plan_.chance * plan_.block / std::sqrt(sums.count);
    const double angle =
        std::atan2(2 * sums.shared(0, 1), sums.shared(0, 0) - sums.shared(1, 1)) / 2;
    for (const double turn : {angle, angle + std::numbers::pi / 2}) {
      const Vector2d along(std::cos(turn), std::sin(turn));
      const double shared = along.dot(sums.shared * along);
      const double unshared = along.dot(sums.unshared * along);
      // Along a clean line, what little gradient there is comes from the tiling.
      const double floor = 0.01 * sums.shared.trace() + 1e-4 * sums.count;
      const double correlation =
          ((shared - unshared) / (shared + unshared + floor) - chance) / (1 - chance);
      if (!(correlation > 0 && shared > 0)) continue;

      const double shift = along.dot(sums.pull) / shared;
      const double signal = 2 * correlation / (1 + correlation);
      const double variance =
          kTilesPerSample * sums.misfit / sums.count / (signal * signal * shared) +
          std::pow(plan_.best_tiles, 2) +
          std::pow(ReliefOverHeight(cell) * along.dot(baseline_), 2);
      const double weight = 1 / (variance + shift * shift / 4);  // Cauchy's, at two sigma
      const PairGeometry slope = slopes.transpose() * along;
      fit_.information += weight * slope * slope.transpose();
      fit_.pull += weight * shift * slope;
      const Point direction = Transform({0, 0, fit_.geometry[kPairYaw]}, {along.y(), -along.x()});
      const Vector2d support = correlation * Vector2d(direction.x, direction.y);
      fit_.support += support * support.transpose();
    }
  }

  LevelPlan plan_;
  TileGrid grid_;
  double height_m_;
  double relief_;
  Vector2d baseline_;  // between the cameras, in columns and rows
  std::array<Matrix3d, kPairAxes> nudged_;
  PatchFit fit_;
};

PairGeometry PriorWeights(const TiltPrior& prior, bool first_is_map) {
  constexpr double kRisePerRadian = 1.5;  // a body that pitches by 0.5 degrees heaves by 1.3%
  PairGeometry weights = PairGeometry::Constant(1 / std::pow(prior.sigma_rad, 2));
  weights.head<3>().setZero();
  weights[kPairRise] /= kRisePerRadian * kRisePerRadian;
  if (first_is_map) weights[kFirstPitch] = weights[kFirstRoll] = 1e14;
  return weights;
}

}  // namespace

PatchFit FitPatches(const GroundPatch& first, const GroundPatch& second, const PairGeometry& start,
                    const TiltPrior& prior, int coarsest, int finest, double relief) {
  const PairGeometry held = PriorWeights(prior, first.is_map);
  PairGeometry geometry = start;
  PatchFit fit;
  for (int level = coarsest; level >= finest; --level) {
    // Damping keeps a direction that nothing measures where it is.
    const TileGrid& grid = second.levels[level].grid;
    PairGeometry damping = PairGeometry::Zero();
    damping.head<3>() << 1, 1, std::pow(DepthOf(grid), 2);
    damping /= std::pow(3 * grid.tile_m, 2);
    for (int iteration = 0; iteration < kPlans[level].iterations; ++iteration) {
      fit = Linearization(first, second, level, geometry, relief).fit();
      const PairMatrix curvature = fit.information + PairMatrix((held + damping).asDiagonal());
      const PairGeometry step =
          curvature.llt().solve(fit.pull + held.cwiseProduct(prior.centre - geometry));
      geometry += step;
      if (step.dot(curvature * step) < 0.3) break;  // well within its own uncertainty
    }
  }
  return fit;
}

}  // namespace groundlock
