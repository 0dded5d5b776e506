#include "groundlock/core/search/assess/error_model.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/refine/parameters.h"

namespace groundlock {
namespace {

// The sum over blocks of road of g g', where g is a block's gradient of the sum of w t m.
Curvature GradientScatter(const Capture& view, const Raster& map, double height_m) {
  constexpr int kBlock = 24;  // tiles a side: about as far as a bump or a map's seam reaches
  const TileGrid& grid = view.grid;
  const auto [forward, left] = SumPulls(view, map, kBlock);
  Curvature scatter{};
  for (int i = 0; i < forward.size(); ++i) {
    const auto [row, col] = std::div(i, forward.cols());
    const auto [x, y] =
        GroundMotion(grid.At(1 + (row + 0.5) * kBlock, (col + 0.5) * kBlock), height_m);
    Motion g;
    for (int j = 0; j < kMotions; ++j) g[j] = forward[i] * x[j] + left[i] * y[j];
    for (int j = 0; j < kMotions * kMotions; ++j)
      scatter[j / kMotions][j % kMotions] += g[j / kMotions] * g[j % kMotions];
  }
  return scatter;
}

// Applies `change` to the eigenvalues of a matrix over x, y and yaw, where yaw is times `scale`.
template <typename Change>
Eigen::Matrix3d WithEigenvalues(const Eigen::Matrix3d& matrix, double scale, double scale_back,
                                const Change& change) {
  using Scale = Eigen::DiagonalMatrix<double, 3>;
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(Scale(1, 1, scale) * matrix * Scale(1, 1, scale));
  const Eigen::Matrix3d directions = Scale(1, 1, scale_back) * axes.eigenvectors();
  return directions * axes.eigenvalues().unaryExpr(change).asDiagonal() * directions.transpose();
}

Pose Shift(double angle_rad, double metres) {
  return {metres * std::cos(angle_rad), metres * std::sin(angle_rad), 0};
}

// About the ground that the views see best, which swings the vehicle origin.
Pose Turn(const Observation& seen, const Pose& pose, double radians) {
  const Point lever = Transform({0, 0, pose.yaw}, seen.coverage.anchor);
  return {radians * lever.y, -radians * lever.x, radians};
}

}  // namespace

Covariance FitCovariance(const Observation& seen, const Match& match, bool refined) {
  std::vector<Curvature> curvatures;
  std::vector<Curvature> scatters;
  for (size_t v = 0; v < match.sections.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    const Raster& map = match.sections[v].value;
    const double height_m = seen.fitted.mounts[v].height_m;
    curvatures.push_back(SlopeProducts(view, height_m, SumSlopes(view, view.value, map)));
    scatters.push_back(GradientScatter(view, map, height_m));
  }
  const Pose& pose = match.placement.pose;
  const double scale = EvidenceSlope(seen, match.correlation) /
                       std::sqrt(match.moments.tt * match.moments.mm + 1e-30);
  const Eigen::MatrixXd prior = PriorInformation(seen, match.placement.tilts).asDiagonal();
  const Eigen::MatrixXd a = scale * OverParameters(seen, pose, curvatures) + prior;
  const Eigen::MatrixXd b = scale * scale * OverParameters(seen, pose, scatters) + prior;

  // The Schur complement frees the tilts: `reduce` takes a gradient to one over the pose alone.
  const Eigen::Index tilts = a.rows() - 3;
  const Eigen::LLT<Eigen::MatrixXd> tilt_part(a.bottomRightCorner(tilts, tilts));
  Eigen::MatrixXd reduce = Eigen::MatrixXd::Zero(3, a.rows());
  for (int i = 0; i < 3 && tilt_part.info() == Eigen::Success && a.allFinite(); ++i) {
    reduce(i, i) = 1;
    reduce.row(i).tail(tilts) = -tilt_part.solve(Eigen::VectorXd(a.col(i).tail(tilts)));
  }
  const auto reduced = [&](const Eigen::MatrixXd& matrix) -> Eigen::Matrix3d {
    return reduce.lazyProduct(matrix).eval().lazyProduct(reduce.transpose());
  };
  // Along an axis with no curvature, the pose is known as well as the size of the view says.
  const double radius_m = seen.coverage.radius_m;
  const double most = radius_m * radius_m / 4;
  const Eigen::Matrix3d inverse =
      WithEigenvalues(reduced(a), 1 / radius_m, 1 / radius_m,
                      [&](double curvature) { return 1 / std::max(curvature, 1 / most); });
  const SearchModel& model = seen.model;
  Covariance covariance;
  Eigen::Matrix3d::Map(covariance.data()) = WithEigenvalues(
      inverse * reduced(b) * inverse + model.curvature_share * inverse, radius_m, 1 / radius_m,
      [&](double variance) { return std::clamp(variance, 0.0, most); });

  const double cell_m = seen.coverage.cell_m;
  const double shift_m = cell_m * (refined ? model.least_shift_cells : 0.5);
  for (const Pose& error : {Pose{shift_m}, Pose{0, shift_m}, Pose{0, 0, model.least_yaw_rad}})
    AddOuterProduct(error, 1, covariance);
  // A slope that the fit misses stretches the road away from the camera.
  const Point lever = Transform({0, 0, pose.yaw}, seen.coverage.anchor);
  const double unfitted =
      seen.sigma.pitch * std::hypot(lever.x, lever.y) / seen.fitted.mounts[0].height_m;
  AddOuterProduct({lever.x, lever.y, 0}, std::pow(refined ? model.least_stretch : unfitted, 2),
                  covariance);
  // The scan's headings are a step apart.
  if (!refined)
    AddOuterProduct(Turn(seen, pose, std::hypot(cell_m / radius_m, seen.sigma.roll / 2)), 1,
                    covariance);
  return covariance;
}

Pose WarpError(const Observation& seen, const Pose& pose, double correlation) {
  const double r = std::max(correlation, 0.2);
  return Turn(seen, pose, std::sqrt(1 - r * r) / r * seen.coverage.cell_m / seen.coverage.radius_m);
}

std::vector<ErrorMode> ErrorModes(const Observation& seen, const Estimate& fit, double correlation,
                                  const Support& support) {
  const SearchModel& model = seen.model;
  std::vector<ErrorMode> modes = {{fit, 1}};
  // Each fault splits every mode in two.
  const auto add_fault = [&](double probability, std::initializer_list<Pose> errors) {
    if (probability < 1e-15) return;
    for (size_t i = 0, count = modes.size(); i < count; ++i) {
      ErrorMode faulty{modes[i].estimate, modes[i].probability * probability};
      for (const Pose& error : errors) AddOuterProduct(error, 1, faulty.estimate.covariance);
      modes[i].probability -= faulty.probability;
      modes.push_back(faulty);
    }
  };
  const auto doubt = [&](double z) { return Doubt(LogOddsOf(z, model.tries)); };
  add_fault(model.warped, {WarpError(seen, fit.pose, correlation)});
  add_fault(doubt(support.weakest.z),
            {Shift(support.weakest.angle_rad, model.slide_cells * seen.coverage.cell_m)});
  const double angle_rad = support.weakest_static.angle_rad;
  add_fault(doubt(support.weakest_static.z), {Shift(angle_rad, model.moved_m)});
  // With nothing static to hold it, a view may also turn between features that moved differently.
  add_fault(doubt(support.across_static_z), {Shift(angle_rad + std::numbers::pi / 2, model.moved_m),
                                             {0, 0, model.moved_m / seen.coverage.radius_m / 4}});
  return modes;
}

Covariance ForFiltering(const Observation& seen, Covariance covariance, const Support& support) {
  const double log_odds = LogOddsOf(support.weakest.z, seen.model.tries);
  AddOuterProduct(Shift(support.weakest.angle_rad, seen.model.slide_cells * seen.coverage.cell_m),
                  Doubt(log_odds) * std::exp(-log_odds), covariance);
  return covariance;
}

}  // namespace groundlock
