#include "groundlock/core/mapping/alignment/graph_problem.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/crs_matrix.h>
#include <ceres/loss_function.h>
#include <ceres/solver.h>

#include "groundlock/core/mapping/alignment/marginals.h"

namespace groundlock {
namespace {

using Slopes = LinearCost::Slopes;

// The road ahead is not quite the plane that the wheels stand on, so the height over it drifts, and
// with it the scale of every match.
constexpr double kRiseBias = 0.015;
constexpr double kRiseMemory = 30;  // metres

// A pose that is in doubt may be turned as well, by its doubt at this many camera heights.
constexpr double kDoubtLever = 5;

Slopes Diagonal(const Eigen::Array4d& values) { return values.matrix().asDiagonal(); }

// The rows of a knot's position, or of its yaw and rise.
Slopes OnPosition(double slope) { return Diagonal({slope, slope, 0, 0}).topRows(2); }
Slopes OnYawAndRise(const Eigen::Array2d& slopes) {
  return Diagonal({0, 0, slopes[0], slopes[1]}).bottomRows(2);
}

}  // namespace

PoseGraph::Problem::Problem(PoseGraph& graph, const std::vector<Link>& links, bool trusting)
    : graph_(graph) {
  for (size_t sequence = 0; sequence < graph.chains_.size(); ++sequence) {
    AddFrames(sequence);
    AddPositionBias(sequence);
    AddYawAndRiseBias(sequence);
    AddMount(sequence);
    AddFaults(sequence);
  }
  problem_.AddParameterBlock(map_state_.data(), kFrameAxes);
  problem_.SetParameterBlockConstant(map_state_.data());
  for (const Link& link : links) AddLink(link, trusting);
}

void PoseGraph::Problem::Note(size_t sequence, std::initializer_list<NoiseKind> kinds) {
  for (const NoiseKind kind : kinds) sources_.push_back({sequence, kind});
}

// A frame's correction, less the bias between its knots, the mount's error and what the clock
// explains, is jitter.
void PoseGraph::Problem::AddFrames(size_t sequence) {
  const Sequence& members = graph_.sequences_[sequence];
  Chain& chain = graph_.chains_[sequence];
  size_t next = 1;
  for (size_t i = 0; i < members.frames.size(); ++i) {
    const SurveyFrame& frame = graph_.frames_[members.frames[i]];
    while (chain.knots[next].travelled_m <= members.travelled_m[i]) ++next;
    Knot& before = chain.knots[next - 1];
    Knot& after = chain.knots[next];
    const double share =
        (members.travelled_m[i] - before.travelled_m) / (after.travelled_m - before.travelled_m);

    const auto [position, doubt_m] = graph_.TrustIn(members.frames[i]);
    Slopes own = Slopes::Identity(kFrameAxes, kFrameAxes);
    own(0, 0) = own(1, 1) = std::cos(frame.pose.yaw);
    own(0, 1) = std::sin(frame.pose.yaw);
    own(1, 0) = -own(0, 1);
    const std::array<double, kFrameAxes> scales = {
        position, position, RelativeSigma(frame.yaw_sigma_rad, chain.usual_sigma_rad), 1, 1, 1};
    const std::array<double, kFrameAxes> doubts = {
        doubt_m, doubt_m, frame.doubt_m / (kDoubtLever * frame.camera.mount.height_m), 0, 0, 0};
    for (int axis = 0; axis < kFrameAxes; ++axis) {
      const auto kind = static_cast<NoiseKind>(axis);
      const double jitter = scales[axis] * chain.noise[kind];
      own.row(axis) /= std::hypot(jitter, doubts[axis]);
      Note(sequence, {doubts[axis] > jitter ? kNoiseKinds : kind});
    }
    Slopes faults = Slopes::Zero(kFrameAxes, kFaultAxes);
    if (!graph_.rates_.empty()) {
      const Pose& rate = graph_.rates_[members.frames[i]];
      faults.col(kClock) =
          rate.x * own.col(kEast) + rate.y * own.col(kNorth) + rate.yaw * own.col(kYaw);
    }
    Slopes bias = -own.leftCols(4);
    bias.leftCols(2) *= position;
    bias.col(3) = -own.col(kRise);
    problem_.AddResidualBlock(
        new LinearCost({own, (1 - share) * bias, share * bias, -own.rightCols(4), faults}),
        new ceres::HuberLoss(4), graph_.states_[members.frames[i]].data(), before.bias.data(),
        after.bias.data(), chain.mount.data(), chain.faults.data());
  }
}

// A bias of sigma s keeps the share k of itself from knot to knot, and gains s sqrt(1 - k^2) anew.
void PoseGraph::Problem::AddPositionBias(size_t sequence) {
  Chain& chain = graph_.chains_[sequence];
  const double bias_m = chain.noise.bias_m();
  const double memory_m = 2 * std::pow(bias_m / chain.noise[kWander], 2);
  Knot* behind = nullptr;
  auto next_free = chain.knots.begin();
  for (auto knot = chain.knots.begin(); knot != chain.knots.end(); ++knot) {
    next_free =
        std::find_if(std::max(knot, next_free), chain.knots.end(), std::mem_fn(&Knot::free));
    if (!knot->free) {
      AddBridge(sequence, behind, *knot, next_free == chain.knots.end() ? nullptr : &*next_free);
      continue;
    }
    if (behind == nullptr) {
      problem_.AddResidualBlock(new LinearCost({OnPosition(1 / bias_m)}), nullptr,
                                knot->bias.data());
      Note(sequence, {kNoiseKinds, kNoiseKinds});
    } else {
      const double kept = std::exp((behind->travelled_m - knot->travelled_m) / memory_m);
      const double gained = bias_m * std::sqrt(1 - kept * kept);
      problem_.AddResidualBlock(
          new LinearCost({OnPosition(-kept / gained), OnPosition(1 / gained)}), nullptr,
          behind->bias.data(), knot->bias.data());
      Note(sequence, {kWander, kWander});
    }
    knot->bridged = 0;
    behind = &*knot;
  }
}

void PoseGraph::Problem::AddBridge(size_t sequence, Knot* behind, Knot& knot, Knot* ahead) {
  constexpr double kStiffness = 1e4;  // for a metre
  const auto distance = [&](const Knot* other) {
    return other != nullptr ? std::abs(other->travelled_m - knot.travelled_m) : INFINITY;
  };
  const Bridge bridge = BridgeOf(distance(behind), distance(ahead));
  knot.bridged = bridge.variance;
  std::vector<Slopes> slopes = {OnPosition(kStiffness)};
  std::vector<double*> blocks = {knot.bias.data()};
  for (const auto& [end, weight] : {std::pair{behind, bridge.behind}, {ahead, bridge.ahead}}) {
    if (end == nullptr) continue;
    slopes.push_back(OnPosition(-weight * kStiffness));
    blocks.push_back(end->bias.data());
  }
  problem_.AddResidualBlock(new LinearCost(std::move(slopes)), nullptr, blocks);
  Note(sequence, {kNoiseKinds, kNoiseKinds});
}

void PoseGraph::Problem::AddYawAndRiseBias(size_t sequence) {
  Chain& chain = graph_.chains_[sequence];
  const Eigen::Array2d sigmas(chain.noise[kYawBias], kRiseBias);
  const Eigen::Array2d memories(kBiasMemory, kRiseMemory);
  problem_.AddResidualBlock(new LinearCost({OnYawAndRise(1 / sigmas)}), nullptr,
                            chain.knots.front().bias.data());
  Note(sequence, {kYawBias, kNoiseKinds});
  for (size_t i = 1; i < chain.knots.size(); ++i) {
    Knot& before = chain.knots[i - 1];
    Knot& after = chain.knots[i];
    const Eigen::Array2d kept = ((before.travelled_m - after.travelled_m) / memories).exp();
    const Eigen::Array2d gained = sigmas * (1 - kept.square()).sqrt();
    problem_.AddResidualBlock(
        new LinearCost({OnYawAndRise(-kept / gained), OnYawAndRise(1 / gained)}), nullptr,
        before.bias.data(), after.bias.data());
    Note(sequence, {kYawBias, kNoiseKinds});
  }
}

// Most mounts are about right, and some are far off: hence a heavy tail for each axis.
void PoseGraph::Problem::AddMount(size_t sequence) {
  const auto [yaw, pitch, roll, rise] = graph_.mount_prior_;
  const std::array sigmas = {yaw, pitch, roll, rise};
  for (int axis = 0; axis < 4; ++axis) {
    Slopes slopes = Slopes::Zero(1, 4);
    slopes(0, axis) = 1 / sigmas[axis];
    problem_.AddResidualBlock(new LinearCost({slopes}), new ceres::CauchyLoss(2),
                              graph_.chains_[sequence].mount.data());
    Note(sequence, {kNoiseKinds});
  }
}

// Unless they are being probed, there are none.
void PoseGraph::Problem::AddFaults(size_t sequence) {
  constexpr double kAnyClock = 1;  // seconds
  constexpr double kAnyFocal = 0.3;
  const double stiffness = graph_.rates_.empty() ? 1e6 : 1;
  const Slopes slopes = (stiffness / Eigen::Array2d(kAnyClock, kAnyFocal)).matrix().asDiagonal();
  problem_.AddResidualBlock(new LinearCost({slopes}), nullptr,
                            graph_.chains_[sequence].faults.data());
  Note(sequence, {kNoiseKinds, kNoiseKinds});
}

void PoseGraph::Problem::AddLink(const Link& link, bool trusting) {
  const FramePair& pair = link.pair;
  const PairMeasurement& match = link.match.*graph_.measurement_;
  const size_t sequence = graph_.sequence_of_[pair.second];
  const NoiseKind kind = pair.revisit ? kRevisitMatch : kNextMatch;
  const double sigma = graph_.chains_[sequence].noise[kind];
  const Pose first = graph_.FirstPose(pair);
  const Pose stated = Between(first, CameraPose(graph_.frames_[pair.second]));
  PairGeometry geometry = match.geometry;
  geometry[kPairYaw] = stated.yaw + WrapAngle(geometry[kPairYaw] - stated.yaw);
  ceres::LossFunction* loss = nullptr;
  if (trusting) {
    loss = new ceres::HuberLoss(kLinkOutlier / 2);
  } else {
    loss = new ceres::CauchyLoss(kLinkOutlier);
  }
  problem_.AddResidualBlock(
      new ceres::AutoDiffCostFunction<MatchCost, kPairAxes, kFrameAxes, kFrameAxes, kFaultAxes>(
          new MatchCost{stated, first.yaw, geometry, match.whitening / sigma, match.offset / sigma,
                        graph_.FocalTurn(pair)}),
      loss, (pair.map_origin ? map_state_ : graph_.states_[pair.first]).data(),
      graph_.states_[pair.second].data(), graph_.chains_[sequence].faults.data());
  for (int row = 0; row < kPairAxes; ++row) Note(sequence, {row < match.rank ? kind : kNoiseKinds});
}

void PoseGraph::Problem::Solve() {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;  // starts no BLAS threads
  options.initial_trust_region_radius = 1e12;                        // it is nearly linear
  options.max_num_iterations = 15;
  options.function_tolerance = 1e-3;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem_, &summary);
}

std::optional<PoseGraph::Problem::Evidence> PoseGraph::Problem::Assess() {
  ceres::Problem::EvaluateOptions order;
  for (State& state : graph_.states_) order.parameter_blocks.push_back(state.data());
  for (Chain& chain : graph_.chains_) {
    order.parameter_blocks.push_back(chain.mount.data());
    order.parameter_blocks.push_back(chain.faults.data());
  }
  for (Chain& chain : graph_.chains_) {
    for (Knot& knot : chain.knots) order.parameter_blocks.push_back(knot.bias.data());
  }
  std::vector<double> residuals;
  ceres::CRSMatrix jacobian;
  if (!problem_.Evaluate(order, nullptr, &residuals, nullptr, &jacobian)) return std::nullopt;
  const std::optional<Marginals> marginals =
      MarginalsOf({jacobian.num_cols, jacobian.rows, jacobian.cols, jacobian.values});
  if (!marginals) return std::nullopt;

  const double* variance = marginals->variance.data();
  for (PlacementError& placement : graph_.placements_) {
    placement = {std::sqrt((variance[kEast] + variance[kNorth]) / 2), std::sqrt(variance[kYaw])};
    variance += kFrameAxes;
  }
  for (Chain& chain : graph_.chains_) {
    chain.mount_sigma = {std::sqrt(variance[0]), std::sqrt(variance[1]), std::sqrt(variance[2]),
                         std::sqrt(variance[3])};
    variance += chain.mount.size();
    chain.fault_sigmas = {std::sqrt(variance[kClock]), std::sqrt(variance[kFocal])};
    variance += kFaultAxes;
  }
  Evidence evidence(graph_.chains_.size());
  for (size_t row = 0; row < sources_.size(); ++row) {
    const auto [sequence, kind] = sources_[row];
    if (kind == kNoiseKinds) continue;
    evidence[sequence][kind].squares += residuals[row] * residuals[row];
    evidence[sequence][kind].redundancy += marginals->redundancy[row];
  }
  return evidence;
}

}  // namespace groundlock
