#include "groundlock/core/search/refine/refiner.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/assess/pose_error.h"
#include "groundlock/core/search/integrity.h"
#include "groundlock/core/search/refine/warp.h"

namespace groundlock {
namespace {

// The parameters are x, y and yaw, then each view's pitch, roll and log height in sigmas.
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

// Keeps the evidence of a perfect match finite.
constexpr double kLeastMisfit = 1e-3;

// The share of a view without map is sampled once in each square of this many tiles a side.
constexpr int kBlock = 4;

double InSigmas(double value, double sigma) { return sigma > 0 ? value / sigma : 0; }

// The prior on a tilt is Student's t, since a mount may also be plain wrong. These are minus its
// logarithm and the slope of that.
double Charge(double sigmas) {
  return (kTiltFreedom + 1) / 2 * std::log1p(sigmas * sigmas / kTiltFreedom);
}
double ChargeSlope(double sigmas) {
  return (kTiltFreedom + 1) * sigmas / (kTiltFreedom + sigmas * sigmas);
}

double Misfit(double correlation) { return 1 + kLeastMisfit - correlation * correlation; }

Eigen::Index ParameterCount(const Observation& seen) {
  return 3 + 3 * std::ssize(seen.fitted.views);
}

Placement Moved(const Observation& seen, Placement placement, const Vector& step) {
  placement.pose = {placement.pose.x + step[0], placement.pose.y + step[1],
                    placement.pose.yaw + step[2]};
  int i = 3;
  for (Tilt& tilt : placement.tilts) {
    tilt.pitch += seen.sigma.pitch * step[i++];
    tilt.roll += seen.sigma.roll * step[i++];
    tilt.log_height += seen.sigma.log_height * step[i++];
  }
  return placement;
}

// How one camera's motions follow from the parameters.
Matrix CameraMotion(const Observation& seen, size_t view, const Pose& pose) {
  const Mount& mount = seen.fitted.mounts[view];
  const Point east = Transform({0, 0, -pose.yaw - mount.yaw_rad}, {1, 0});
  const Point swing = Transform({0, 0, -mount.yaw_rad}, {-mount.left_m, mount.forward_m});
  Matrix motion = Matrix::Zero(6, ParameterCount(seen));
  motion.topLeftCorner<3, 3>() << east.x, -east.y, swing.x, east.y, east.x, swing.y, 0, 0, 1;
  motion(3, 3 + 3 * view) = seen.sigma.pitch;
  motion(4, 4 + 3 * view) = seen.sigma.roll;
  motion(5, 5 + 3 * view) = seen.sigma.log_height;
  return motion;
}

// The sum of the views' curvatures, over the parameters.
Matrix Edges(const Observation& seen, const Pose& pose, const std::vector<Curvature>& curvatures) {
  Matrix edges = Matrix::Zero(ParameterCount(seen), ParameterCount(seen));
  for (size_t v = 0; v < curvatures.size(); ++v) {
    const Matrix motion = CameraMotion(seen, v, pose);
    Matrix curvature(6, 6);
    for (int i = 0; i < 36; ++i) curvature(i) = curvatures[v][i / 6][i % 6];
    edges += motion.transpose().lazyProduct(curvature.lazyProduct(motion).eval());
  }
  return edges;
}

Matrix WithPrior(Matrix information) {
  information.diagonal().tail(information.rows() - 3).array() += 1;
  return information;
}

// Square cells give a slanted line steps, with about a thousandth of the line's own curvature.
// Those must not pass for detail along it.
void AddSlideAlongLines(const Matrix& edges, double radius_m, Covariance& covariance) {
  const Ellipse shared =
      PositionEllipse({edges(0, 0), edges(0, 1), 0, edges(1, 0), edges(1, 1), 0, 0, 0, 0});
  const double ratio = std::pow(shared.minor_m / (shared.major_m + 1e-30), 2);
  const double only_lines = std::max(0.0, 1 - ratio / kLeastCurvatureAlongLines);
  const Point along =
      Transform({0, 0, shared.direction_rad}, {0, 4 * radius_m * only_lines * only_lines});
  AddOuterProduct({along.x, along.y, 0}, 1, covariance);
}

}  // namespace

double EvidenceSlope(const Observation& seen, double correlation) {
  return seen.independent_tiles * std::abs(correlation) / Misfit(correlation);
}

double Evidence(const Observation& seen, double correlation, const std::vector<Tilt>& tilts) {
  double evidence = std::copysign(
      seen.independent_tiles / 2 * std::log((1 + kLeastMisfit) / Misfit(correlation)), correlation);
  for (const Tilt& tilt : tilts) {
    evidence -= Charge(InSigmas(tilt.pitch, seen.sigma.pitch)) +
                Charge(InSigmas(tilt.roll, seen.sigma.roll)) +
                Charge(InSigmas(tilt.log_height, seen.sigma.log_height));
  }
  return evidence;
}

class Refiner::Objective {
 public:
  struct Value {
    Placement placement;
    double correlation;
    double evidence;
    Vector slope;
  };

  // What the map lacks under the views is charged as at `start`: it hardly changes in a climb.
  Objective(const Refiner& refiner, const PackedLevel& map, const Placement& start)
      : refiner_(refiner), map_(map) {
    for (size_t v = 0; v < refiner.block_weights_.size(); ++v) {
      const Raster& weights = refiner.block_weights_[v];
      const Homography to_cell =
          map.grid.FromMap() *
          GroundToMap(refiner.captures_.mounts[v], start.tilts[v], start.pose) *
          TileToGround(Coarsen(refiner.captures_.views[v].grid, kBlock));
      const Raster missing = Warp(map.missing, to_cell, weights.cols(), weights.rows(), 1);
      missing_mm_ += map.spread * kBlock * kBlock * Dot(weights, missing);
    }
  }

  Value At(const Placement& placement) const {
    const Observation& seen = refiner_.seen_;
    Moments moments{refiner_.tt_, 0, missing_mm_};
    Vector tm_slope = Vector::Zero(ParameterCount(seen));
    Vector mm_slope = tm_slope;
    Vector tilts = tm_slope;
    for (size_t v = 0; v < placement.tilts.size(); ++v) {
      const Mount& mount = seen.fitted.mounts[v];
      const Tilt& tilt = placement.tilts[v];
      const Pose camera = Compose(placement.pose, GroundFrame(mount));
      const Point cell = map_.grid.FromMap()({camera.x, camera.y});
      const Fit fit =
          MeasureFit(refiner_.captures_.views[v], Untilt(tilt, mount.height_m), mount.height_m,
                     {cell.x, cell.y, camera.yaw}, map_.value, map_.grid.cell_m);
      moments += {0, fit.tm, fit.mm};
      const Matrix motion = CameraMotion(seen, v, placement.pose);
      for (int i = 0; i < 6; ++i) {
        tm_slope += fit.tm_slope[i] * motion.row(i).transpose();
        mm_slope += fit.mm_slope[i] * motion.row(i).transpose();
      }
      tilts.segment<3>(3 + 3 * v) << InSigmas(tilt.pitch, seen.sigma.pitch),
          InSigmas(tilt.roll, seen.sigma.roll), InSigmas(tilt.log_height, seen.sigma.log_height);
    }
    const double r = moments.Correlation();
    const double scale = EvidenceSlope(seen, r) / std::sqrt(moments.tt * moments.mm + 1e-30);
    return {placement, r, Evidence(seen, r, placement.tilts),
            scale * (tm_slope - moments.tm / (2 * moments.mm + 1e-30) * mm_slope) -
                tilts.unaryExpr(&ChargeSlope)};
  }

 private:
  const Refiner& refiner_;
  const PackedLevel& map_;
  double missing_mm_ = 0;
};

Refiner::Refiner(const Observation& seen, int cells)
    : seen_(seen), cells_(cells), captures_(seen.fitted.At(cells * seen.coverage.cell_m)) {
  for (size_t v = 0; v < captures_.views.size(); ++v) {
    const Capture& view = captures_.views[v];
    tt_ += Dot(view.weight, view.value.Like([&](int i) { return view.value[i] * view.value[i]; }));
    block_weights_.push_back(Shrink(view.weight, kBlock));
    curvatures_.push_back(
        SlopeProducts(view, captures_.mounts[v].height_m,
                      cells == 1 ? seen.slopes[v] : SumSlopes(view, view.value, view.value)));
  }
}

// BFGS. It starts from the curvature that the views would have against a copy of themselves. A
// rough climb starts further down the hill, where there is about half as much.
Climb Refiner::Refine(const PackedLevel& map, const Placement& start, double least_hope) const {
  constexpr int kFirstSteps = 4;
  constexpr int kMostSteps = 24;
  constexpr double kMostChangeOfView = 0.65;
  const double enough_gain = cells_ == 1 ? 4e-4 : 1.5e-3;  // of the evidence
  const Objective objective(*this, map, start);
  Objective::Value at = objective.At(start);

  const double r = std::max(at.correlation, 0.05);
  // The mean square by which a step changes the views, over their own.
  const Matrix edges = Edges(seen_, start.pose, curvatures_) / (tt_ + 1e-30);
  Matrix curvature = 1.0 / cells_ * WithPrior(EvidenceSlope(seen_, r) * r * edges);
  curvature.diagonal().head<3>().array() += 1;

  double trust = 1;
  for (int i = 0; i < (at.evidence < least_hope ? kFirstSteps : kMostSteps); ++i) {
    Vector step = trust * Eigen::LLT<Matrix>(curvature).solve(at.slope);
    // Slopes say nothing about the map more than a cell or two away, and a turn or a tilt may take
    // the far tiles there while the origin stands still.
    const double cells = std::hypot(step[0], step[1]) / map.grid.cell_m;
    const double change_of_view = std::sqrt(std::abs(step.dot(edges.lazyProduct(step))));
    step /= std::max({1.0, cells / 2, change_of_view / kMostChangeOfView});
    if (!(step.dot(at.slope) > enough_gain * std::max(at.evidence, 1.0))) break;

    Objective::Value next = objective.At(Moved(seen_, at.placement, step));
    const Vector change = at.slope - next.slope;
    const Vector expected = curvature.lazyProduct(step);
    if (change.dot(step) > 0.05 * expected.dot(step)) {
      curvature += change.lazyProduct(change.transpose()) / change.dot(step) -
                   expected.lazyProduct(expected.transpose()) / expected.dot(step);
    } else if (next.evidence > at.evidence) {
      curvature *= 0.5;
    }
    trust = next.evidence > at.evidence ? 1 : trust / 2;
    if (next.evidence > at.evidence) at = std::move(next);
  }
  return {at.placement, at.evidence};
}

Covariance FitCovariance(const Observation& seen, const Placement& placement,
                         const std::vector<SlopeSums>& shared_slopes, const Moments& moments) {
  std::vector<Curvature> curvatures;
  for (size_t v = 0; v < shared_slopes.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    curvatures.push_back(SlopeProducts(view, seen.fitted.mounts[v].height_m, shared_slopes[v]));
  }
  const Matrix edges = Edges(seen, placement.pose, curvatures);
  const Matrix all = WithPrior(EvidenceSlope(seen, moments.Correlation()) /
                               std::sqrt(moments.tt * moments.mm + 1e-30) * edges);

  // The Schur complement frees the tilts. Yaw is scaled to the metres that it moves the far tiles.
  const Eigen::Index tilts = all.rows() - 3;
  const Eigen::LLT<Matrix> tilt_part(all.bottomRightCorner(tilts, tilts));
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  if (tilt_part.info() == Eigen::Success && all.allFinite()) {
    for (int i = 0; i < 3; ++i) {
      const Vector solved = tilt_part.solve(Vector(all.col(i).tail(tilts)));
      information.col(i) = all.col(i).head<3>() - all.topRightCorner(3, tilts).lazyProduct(solved);
    }
  }
  const double radius = seen.coverage.radius_m;
  const Eigen::DiagonalMatrix<double, 3> to_yaw(1, 1, 1 / radius);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(to_yaw * information * to_yaw);

  // Along an axis with no curvature, the pose is known no better than the size of the view.
  const Eigen::Vector3d variances =
      axes.eigenvalues().cwiseMax(4 / (radius * radius)).cwiseInverse();
  const Eigen::Matrix3d directions = to_yaw * axes.eigenvectors();
  Covariance covariance;
  Eigen::Matrix3d::Map(covariance.data()) =
      directions * variances.asDiagonal() * directions.transpose();
  AddSlideAlongLines(edges, radius, covariance);
  return covariance;
}

}  // namespace groundlock
