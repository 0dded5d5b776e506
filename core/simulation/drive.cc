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

double PhaseOf(Dice& dice) { return dice.Uniform(0, 2 * std::numbers::pi); }

// `even_m` is how far the vehicle would be at its mean speed.
Pose SwingingPose(const Road& road, const DriveOptions& options, double even_m, double phase) {
  const double wave_m = 6 * options.speed_mps / (2 * std::numbers::pi);
  return WeavingPose(road, even_m + options.speed_swing * wave_m * std::sin(even_m / wave_m),
                     phase);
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
  const double phase = PhaseOf(dice);
  std::vector<DriveStep> steps;
  for (int i = 0; i < options.frames; ++i) {
    const double along_m = road.length_m() * i / options.frames;
    DriveStep step{along_m / options.speed_mps};
    step.shot = {SwingingPose(road, options, along_m, phase), dice.Gaussian(options.wobble_rad),
                 dice.Gaussian(options.wobble_rad), Mix(options.seed, 100 + i)};
    constexpr double kMoment = 0.01;  // seconds
    const Pose moved = Between(
        step.shot.pose, SwingingPose(road, options, along_m + kMoment * options.speed_mps, phase));
    step.velocity = {moved.x / kMoment, moved.y / kMoment, moved.yaw / kMoment};
    step.prior = GuessPose(step.shot.pose, options, dice);
    if (i > 0) step.odometry = MeasureMotion(Between(steps.back().shot.pose, step.shot.pose), dice);
    steps.push_back(step);
  }
  return steps;
}

Pose DrivePoseAt(const Road& road, const DriveOptions& options, double time_s) {
  Dice dice(Mix(options.seed, 3));
  return SwingingPose(road, options, time_s * options.speed_mps, PhaseOf(dice));
}

}  // namespace groundlock
