#include "groundlock/core/integrity/protection.h"

#include <vector>

namespace groundlock {
namespace {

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
  while (high < 1e12 && beyond(high) > risk) high *= 4;
  double low = high / 4;
  for (int i = 0; i < 12; ++i) {
    const double middle = (low + high) / 2;
    (beyond(middle) > risk ? low : high) = middle;
  }
  return high;
}

}  // namespace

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
      bumps.push_back({ErrorOf(pose, estimate.pose).*axis,
                       SigmasOf(estimate.covariance, pose.yaw).*axis, probability});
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
