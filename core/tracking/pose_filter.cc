#include "groundlock/core/tracking/pose_filter.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace groundlock {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum PoseFilter::State;

double Square(double x) { return x * x; }

bool Stands(const Pose& motion) { return motion.x == 0 && motion.y == 0 && motion.yaw == 0; }

// Forward, left and yaw. Wheels that stand add next to nothing, however often they are asked.
Eigen::Vector3d OdometryVariances(const Step& step, const TrackModel& model) {
  const Odometry& odometry = step.odometry;
  const double metres = std::hypot(odometry.motion.x, odometry.motion.y);
  const double creep_s = 1e-3 * step.seconds;
  const double rolling_s = std::min(step.seconds, metres / 1.0) + creep_s;
  const double shift = Square(model.metres_per_root_second) * rolling_s +
                       Square(model.metres_per_root_metre) * metres;
  const double turn =
      Square(model.yaw_per_root_second) * (Stands(odometry.motion) ? creep_s : step.seconds) +
      Square(model.turn_share * odometry.motion.yaw);
  const auto stated_or = [](const std::optional<double>& sigma, double variance) {
    return sigma ? Square(*sigma) : variance;
  };
  return {stated_or(odometry.forward_sigma_m, shift), stated_or(odometry.left_sigma_m, shift),
          stated_or(odometry.yaw_sigma_rad, turn)};
}

// The motion in the vehicle frame, its slopes with kScale and kBias, and its noise.
struct Move {
  Pose motion;
  Eigen::Matrix<double, 3, 2> slopes;
  Eigen::Vector3d variances;
};

Move ByOdometry(const PoseFilter& filter, const Step& step, const TrackModel& model) {
  const auto& [x, y, yaw] = step.odometry.motion;
  const double scale = 1 + filter.mean[kScale];
  const double seconds = Stands(step.odometry.motion) ? 0 : step.seconds;
  Move move{{scale * x, scale * y, yaw - seconds * filter.mean[kBias]},
            {},
            OdometryVariances(step, model)};
  move.slopes << x, 0, y, 0, 0, -seconds;
  return move;
}

// The vehicle keeps its speed and its rate of turn.
Move ByVelocity(const PoseFilter& filter, double seconds, const TrackModel& model) {
  const double metres = filter.mean[kScale] * seconds;
  const double turn = filter.mean[kBias] * seconds;
  const double c = std::cos(turn / 2);
  const double s = std::sin(turn / 2);
  const double turn_variance = Square(turn) + Square(seconds) * filter.covariance(kBias, kBias);
  // An unknown speed along an unknown heading also spreads sideways, which no slope shows.
  const double spread =
      Square(seconds) * filter.covariance(kScale, kScale) * filter.covariance(kYaw, kYaw);
  Move move{{metres * c, metres * s, turn},
            {},
            {0, Square(2 * model.lever_m) * turn_variance + spread + Square(metres / 20), 0}};
  move.slopes << seconds * c, -metres * s * seconds / 2, seconds * s, metres * c * seconds / 2, 0,
      seconds;
  return move;
}

// The symmetric root, which turns with the covariance. A turn counts by what it moves 8 m ahead.
Eigen::Matrix3d Root(const Covariance& covariance) {
  const Eigen::DiagonalMatrix<double, 3> to_metres(1, 1, 8);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(to_metres * Eigen::Matrix3d::Map(covariance.data()) * to_metres);
  const Eigen::Vector3d sigmas = axes.eigenvalues().cwiseMax(1e-10).cwiseSqrt();
  return to_metres.inverse() * axes.eigenvectors() * sigmas.asDiagonal() *
         axes.eigenvectors().transpose();
}

MatrixXd Sandwich(const MatrixXd& outer, const MatrixXd& inner) {
  return outer.lazyProduct(inner).eval().lazyProduct(outer.transpose());
}

// In Joseph's form, which keeps the covariance positive.
PoseFilter::Innovation Update(const VectorXd& innovation, const MatrixXd& h, const MatrixXd& noise,
                              PoseFilter& filter) {
  const Eigen::LLT<MatrixXd> spread(Sandwich(h, filter.covariance) + noise);
  const VectorXd weighted = spread.solve(innovation);
  if (spread.info() != Eigen::Success || !weighted.allFinite()) return {1e9, -1e9};
  const MatrixXd shared = filter.covariance.lazyProduct(h.transpose());
  MatrixXd gain = shared;
  for (int i = 0; i < gain.rows(); ++i)
    gain.row(i) = spread.solve(VectorXd(shared.row(i).transpose()));
  filter.mean += shared.lazyProduct(weighted);
  filter.mean[kYaw] = WrapAngle(filter.mean[kYaw]);
  filter.covariance =
      Sandwich(MatrixXd::Identity(kStates, kStates) - gain.lazyProduct(h), filter.covariance) +
      Sandwich(gain, noise);
  const double chi_square = innovation.dot(weighted);
  double log_density = -chi_square / 2;
  for (int i = 0; i < innovation.size(); ++i)
    log_density -= std::log(std::sqrt(2 * std::numbers::pi) * spread.matrixLLT()(i, i));
  return {chi_square, log_density};
}

}  // namespace

PoseFilter PoseFilter::Start(const Estimate& estimate, bool has_odometry, const TrackModel& model) {
  PoseFilter filter{VectorXd::Zero(kStates), MatrixXd::Identity(kStates, kStates)};
  filter.covariance(kMountYaw, kMountYaw) = Square(model.mount_yaw_sigma_rad);
  filter.RestartMotion(has_odometry, model);
  return filter.MovedTo(estimate);
}

PoseFilter PoseFilter::MovedTo(const Estimate& estimate) const {
  PoseFilter filter = *this;
  filter.mean.head<3>() << estimate.pose.x, estimate.pose.y, WrapAngle(estimate.pose.yaw);
  filter.covariance.topRows<3>().setZero();
  filter.covariance.leftCols<3>().setZero();
  filter.covariance.topLeftCorner<3, 3>() = Eigen::Matrix3d::Map(estimate.covariance.data());
  return filter;
}

void PoseFilter::RestartMotion(bool has_odometry, const TrackModel& model) {
  mean.segment<2>(kScale).setZero();
  covariance.middleRows<2>(kScale).setZero();
  covariance.middleCols<2>(kScale).setZero();
  covariance(kScale, kScale) = Square(has_odometry ? model.scale_sigma : model.first_speed_mps);
  covariance(kBias, kBias) =
      Square(has_odometry ? model.bias_sigma_radps : model.first_turn_rate_radps);
}

void PoseFilter::Predict(const Step& step, const TrackModel& model) {
  const bool has_odometry = !step.odometry.elapsed_s;
  // Half before the move and half after it, up to what is known with no measurement at all.
  const auto drift = [&] {
    const auto add = [&](State state, double first, double per_root_second) {
      const double rate = has_odometry ? Square(first) / model.drift_s : Square(per_root_second);
      double& variance = covariance(state, state);
      variance = std::max(variance, std::min(variance + rate * step.seconds / 2, Square(first)));
    };
    add(kScale, has_odometry ? model.scale_sigma : model.first_speed_mps,
        model.speed_per_root_second);
    add(kBias, has_odometry ? model.bias_sigma_radps : model.first_turn_rate_radps,
        model.turn_rate_per_root_second);
  };
  drift();
  Move move =
      has_odometry ? ByOdometry(*this, step, model) : ByVelocity(*this, step.seconds, model);
  const double metres = std::hypot(move.motion.x, move.motion.y);
  // A wrong heading also shortens the way made good.
  move.variances[0] += Square(metres * std::min(covariance(kYaw, kYaw), 2.0));

  const Pose before = estimate().pose;
  const Pose after = Compose(before, move.motion);
  MatrixXd to_map = MatrixXd::Zero(kStates, 3);
  to_map.topRows<3>() << std::cos(before.yaw), -std::sin(before.yaw), 0, std::sin(before.yaw),
      std::cos(before.yaw), 0, 0, 0, 1;
  MatrixXd f = MatrixXd::Identity(kStates, kStates);
  f(kX, kYaw) = before.y - after.y;
  f(kY, kYaw) = after.x - before.x;
  f.middleCols<2>(kScale) += to_map.lazyProduct(move.slopes);
  MatrixXd noise = Sandwich(to_map, move.variances.asDiagonal());
  for (int i = kPlace; i < kStates; ++i) {
    f(i, i) = std::exp(i < kGnss ? -metres / model.place_length_m : -step.seconds / model.wander_s);
    noise(i, i) = 1 - Square(f(i, i));
    mean[i] *= f(i, i);
  }
  mean.head<3>() << after.x, after.y, after.yaw;
  covariance = Sandwich(f, covariance) + noise;
  drift();
}

PoseFilter::Innovation PoseFilter::Correct(const Estimate& frame, const Point& camera,
                                           const TrackModel& model, const Pose& more) {
  const Eigen::Vector3d further(more.x, more.y, more.yaw);
  const Eigen::Matrix3d root = Root(frame.covariance);
  const Point lever = Transform({0, 0, mean[kYaw]}, camera);
  MatrixXd h = MatrixXd::Identity(3, kStates);
  h.col(kMountYaw) << lever.y, -lever.x, 1;
  h.middleCols<3>(kPlace) = std::sqrt(model.place_share) * root;
  const Pose expected = PoseByFrames(camera);
  const Eigen::Vector3d apart(frame.pose.x - expected.x, frame.pose.y - expected.y,
                              WrapAngle(frame.pose.yaw - expected.yaw));
  return Update(apart - h.middleCols<3>(kPlace).lazyProduct(mean.segment<3>(kPlace)), h,
                (1 - model.place_share) * root * root.transpose() + further * further.transpose(),
                *this);
}

PoseFilter::Innovation PoseFilter::Correct(const GnssFix& fix, const TrackModel& model) {
  const double wander_m = std::sqrt(model.wander_share) * fix.sigma_m;
  MatrixXd h = MatrixXd::Identity(2, kStates);
  h(0, kGnss) = h(1, kGnss + 1) = wander_m;
  const VectorXd innovation = Eigen::Vector2d(fix.position.x, fix.position.y) - h.lazyProduct(mean);
  const MatrixXd noise = (1 - model.wander_share) * Square(fix.sigma_m) * MatrixXd::Identity(2, 2);
  // The receiver's error takes up a jump, and the pose stays.
  const MatrixXd spread = Sandwich(h, covariance) + noise;
  const double chi_square = innovation.dot(Eigen::LLT<MatrixXd>(spread).solve(innovation));
  if (chi_square <= model.jump_chi_square) return Update(innovation, h, noise, *this);
  covariance.diagonal().tail<2>().array() += innovation.squaredNorm() / Square(wander_m);
  return {chi_square, Update(innovation, h, noise, *this).log_density - model.jump_chi_square / 2};
}

// Rounding must not make the covariance lopsided or singular: a client sends it back.
Estimate PoseFilter::estimate() const {
  Estimate result{{mean[kX], mean[kY], mean[kYaw]}};
  for (int i = 0; i < 9; ++i) {
    const double value = (covariance(i / 3, i % 3) + covariance(i % 3, i / 3)) / 2;
    result.covariance[i] = i % 4 == 0 ? value * (1 + 1e-6) + 1e-12 : value;
  }
  return result;
}

Pose PoseFilter::PoseByFrames(const Point& camera) const {
  const Pose turned = Compose(estimate().pose, {camera.x, camera.y, mean[kMountYaw]});
  return Compose(turned, {-camera.x, -camera.y, 0});
}

PoseFilter Merge(const PoseFilter& a, const PoseFilter& b, double share_of_b) {
  VectorXd apart = b.mean - a.mean;
  apart[kYaw] = WrapAngle(apart[kYaw]);
  PoseFilter both{
      a.mean + share_of_b * apart,
      (1 - share_of_b) * (a.covariance + share_of_b * apart.lazyProduct(apart.transpose())) +
          share_of_b * b.covariance};
  both.mean[kYaw] = WrapAngle(both.mean[kYaw]);
  return both;
}

double SureDistance(const Step& step, const TrackModel& model) {
  const Pose& motion = step.odometry.motion;
  return std::max(
      0.0, std::hypot(motion.x, motion.y) - 2 * std::sqrt(OdometryVariances(step, model)[0]));
}

}  // namespace groundlock
