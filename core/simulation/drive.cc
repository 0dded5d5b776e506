#include "groundlock/core/simulation/drive.h"

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

constexpr double kWeave = 0.6;        // metres to each side
constexpr double kWeaveRate = 0.075;  // radians a metre

Pose WeavingPose(const Road& road, double along_m, double phase) {
  const double angle = kWeaveRate * along_m + phase;
  return Compose(road.PoseAt(along_m, kWeave * std::sin(angle)),
                 {0, 0, std::atan(kWeave * kWeaveRate * std::cos(angle))});
}

Pose MeasureMotion(const Pose& motion, Dice& dice) {
  return {1.02 * motion.x + dice.Gaussian(0.03), 1.02 * motion.y + dice.Gaussian(0.03),
          motion.yaw + Radians(0.05) + dice.Gaussian(Radians(0.15))};
}

Pose GuessPose(const Pose& truth, const DriveOptions& options, Dice& dice) {
  return {truth.x + options.prior_error_m * dice.Uniform(-1, 1),
          truth.y + options.prior_error_m * dice.Uniform(-1, 1),
          WrapAngle(truth.yaw + options.prior_error_rad * dice.Uniform(-1, 1))};
}

}  // namespace

std::vector<DriveStep> GenerateDrive(const Road& road, const DriveOptions& options) {
  Dice dice(Mix(options.seed, 3));
  const double phase = dice.Uniform(0, 2 * std::numbers::pi);
  std::vector<DriveStep> steps;
  for (int i = 0; i < options.frames; ++i) {
    const double along_m = road.length_m() * i / options.frames;
    DriveStep step{along_m / options.speed_mps};
    step.shot = {WeavingPose(road, along_m, phase), dice.Gaussian(options.wobble_rad),
                 dice.Gaussian(options.wobble_rad), Mix(options.seed, 100 + i)};
    step.prior = GuessPose(step.shot.pose, options, dice);
    if (i > 0) step.odometry = MeasureMotion(Between(steps.back().shot.pose, step.shot.pose), dice);
    steps.push_back(step);
  }
  return steps;
}

}  // namespace groundlock
