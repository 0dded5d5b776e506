#include "groundlock/core/search/refine/refiner.h"

#include <Eigen/Cholesky>

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/search/refine/parameters.h"
#include "groundlock/core/search/refine/warp.h"

namespace groundlock {
namespace {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

// Keeps the evidence of a perfect match finite.
constexpr double kLeastMisfit = 1e-3;

// The share of a view without map is sampled once in each square of this many tiles a side.
constexpr int kBlock = 4;

double Misfit(double correlation) { return 1 + kLeastMisfit - correlation * correlation; }

Placement Moved(const Observation& seen, Placement placement, const Vector& step) {
  placement.pose = {placement.pose.x + step[0], placement.pose.y + step[1],
                    placement.pose.yaw + step[2]};
  int i = 3;
  for (Tilt& tilt : placement.tilts) {
    for (double Tilt::*part : kTiltParts) tilt.*part += seen.sigma.*part * step[i++];
  }
  return placement;
}

}  // namespace

double EvidenceSlope(const Observation& seen, double correlation) {
  return seen.independent_tiles * std::abs(correlation) / Misfit(correlation);
}

double Evidence(const Observation& seen, double correlation, const std::vector<Tilt>& tilts) {
  const double fit =
      seen.independent_tiles / 2 * std::log((1 + kLeastMisfit) / Misfit(correlation));
  return std::copysign(fit, correlation) - PriorCost(seen, tilts);
}

class Refiner::Objective {
 public:
  struct Value {
    Placement placement;
    double correlation;
    double evidence;
    Vector slope;
  };

  // What the map lacks under the views counts as at `start`: it hardly changes on the way.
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
      for (int i = 0; i < kMotions; ++i) {
        tm_slope += fit.tm_slope[i] * motion.row(i).transpose();
        mm_slope += fit.mm_slope[i] * motion.row(i).transpose();
      }
    }
    const double r = moments.Correlation();
    const double scale = EvidenceSlope(seen, r) / std::sqrt(moments.tt * moments.mm + 1e-30);
    return {placement, r, Evidence(seen, r, placement.tilts),
            scale * (tm_slope - moments.tm / (2 * moments.mm + 1e-30) * mm_slope) -
                PriorInformation(seen, placement.tilts)
                    .cwiseProduct(TiltsInSigmas(seen, placement.tilts))};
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
// rough one starts further from the maximum, where there is about half as much.
Optimum Refiner::Refine(const PackedLevel& map, const Placement& start, double least_hope) const {
  constexpr int kFirstSteps = 4;
  constexpr int kMostSteps = 24;
  constexpr double kLeastEvidence = 50;  // so that a weak match is not polished for nothing
  constexpr double kMostChangeOfView = 0.65;
  const double enough_gain = cells_ == 1 ? 1e-3 : 5e-3;  // of the evidence
  const Objective objective(*this, map, start);
  Objective::Value at = objective.At(start);

  const double r = std::max(at.correlation, 0.05);
  // The mean square by which a step changes the views, over their own.
  const Matrix edges = OverParameters(seen_, start.pose, curvatures_) / (tt_ + 1e-30);
  Matrix curvature = EvidenceSlope(seen_, r) * r / cells_ * edges;
  curvature.diagonal() += PriorInformation(seen_, start.tilts) / cells_;
  curvature.diagonal().head<3>().array() += 1;

  double trust = 1;
  for (int i = 0; i < (at.evidence < least_hope ? kFirstSteps : kMostSteps); ++i) {
    Vector step = trust * Eigen::LLT<Matrix>(curvature).solve(at.slope);
    // Slopes say nothing about the map more than a cell or two away, and a turn or a tilt may take
    // the far tiles there while the origin stands still.
    const double cells = std::hypot(step[0], step[1]) / map.grid.cell_m;
    const double change_of_view = std::sqrt(std::abs(step.dot(edges.lazyProduct(step))));
    step /= std::max({1.0, cells / 2, change_of_view / kMostChangeOfView});
    if (!(step.dot(at.slope) > enough_gain * std::max(at.evidence, kLeastEvidence))) break;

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

}  // namespace groundlock
