#include "groundlock/core/integrity/protection.h"

#include <vector>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

// Real errors have heavier tails than a Gaussian, so this share of each mode is this much wider.
constexpr double kTailShare = 0.01;
constexpr double kTailWidth = 1.5;

// One mode on one axis.
struct Bump {
  double offset;
  double sigma;
  double probability;
};

double LevelOf(const std::vector<Bump>& bumps, double risk) {
  const auto beyond = [&](double level) {
    double sum = 0;
    for (const auto& [offset, sigma, probability] : bumps) {
      const double scale = 1 / (std::numbers::sqrt2 * sigma + 1e-30);
      sum += probability / 2 *
             (std::erfc((level - offset) * scale) + std::erfc((level + offset) * scale));
    }
    return sum;
  };
  double high = 1e-4;
  while (high < 1e12 && !(beyond(high) <= risk)) high *= 4;
  double low = high / 4;
  for (int i = 0; i < 12; ++i) {
    const double middle = (low + high) / 2;
    (beyond(middle) <= risk ? high : low) = middle;
  }
  return high;
}

}  // namespace

void AddOuterProduct(const Pose& error, double weight, Covariance& covariance) {
  const std::array e = {error.x, error.y, error.yaw};
  for (int i = 0; i < 9; ++i) covariance[i] += weight * (e[i / 3] * e[i % 3]);
}

Estimate SecondMoment(const Pose& pose, std::span<const ErrorMode> modes) {
  double total = 0;
  for (const ErrorMode& mode : modes) total += mode.probability;
  Estimate moment{pose};
  for (const auto& [estimate, probability] : modes) {
    const auto& [x, y, yaw] = estimate.pose;
    for (int i = 0; i < 9; ++i)
      moment.covariance[i] += probability / total * estimate.covariance[i];
    AddOuterProduct({x - pose.x, y - pose.y, WrapAngle(yaw - pose.yaw)}, probability / total,
                    moment.covariance);
  }
  return moment;
}

std::string WhyNoFix(const Estimate& estimate, double unexplained, double cell_m) {
  const double major_m = PositionEllipse(estimate.covariance).major_m;
  const double yaw_deg = Degrees(std::sqrt(estimate.covariance[8]));
  if (!(yaw_deg <= 5)) return absl::StrFormat("the heading is known only to %.0f degrees", yaw_deg);
  if (!(major_m <= 10 * cell_m))
    return absl::StrFormat("the position is known only to %.1f m along one direction", major_m);
  if (!(unexplained <= kMostUnexplained))
    return absl::StrFormat("%.0f%% of the probability is elsewhere", 100 * unexplained);
  return "";
}

std::optional<ErrorBounds> ProtectionLevels(const Pose& pose, std::span<const ErrorMode> modes,
                                            double risk) {
  double unbounded = 1;
  for (const ErrorMode& mode : modes) unbounded -= mode.probability;
  risk -= std::max(unbounded, 0.0);
  if (!(risk > 0)) return std::nullopt;

  ErrorBounds levels;
  for (const auto axis : {&ErrorBounds::along_m, &ErrorBounds::across_m, &ErrorBounds::yaw_rad}) {
    std::vector<Bump> bumps;
    for (const auto& [estimate, probability] : modes) {
      if (probability < 1e-6 * risk) continue;
      const double offset = ErrorOf(pose, estimate.pose).*axis;
      const double sigma = SigmasOf(estimate.covariance, pose.yaw).*axis;
      bumps.push_back({offset, sigma, probability * (1 - kTailShare)});
      bumps.push_back({offset, sigma * kTailWidth, probability * kTailShare});
    }
    levels.*axis = LevelOf(bumps, risk);
  }
  levels.yaw_rad = std::min(levels.yaw_rad, std::numbers::pi);
  return levels;
}

void Protect(std::span<const ErrorMode> modes, const IntegrityOptions& options,
             Localization& answer) {
  answer.protection =
      ProtectionLevels(answer.estimate.value_or(Estimate{}).pose, modes, options.risk);
  answer.available = answer.protection && answer.protection->Within(options.alert_limits);
}

}  // namespace groundlock
