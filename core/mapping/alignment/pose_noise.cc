#include "groundlock/core/mapping/alignment/pose_noise.h"

#include <algorithm>

namespace groundlock {
namespace {

// In metres for the root of a metre. Matches drift by up to this much where a road is far from
// flat, so a slower wander shows only in a second visit.
constexpr double kPlainWander = 0.1;

}  // namespace

Bridge BridgeOf(double behind_m, double ahead_m) {
  const double a = FadeOver(behind_m + 1e-3);
  const double b = FadeOver(ahead_m + 1e-3);
  const double behind = a * (1 - b * b) / (1 - a * a * b * b);
  const double ahead = b * (1 - a * a) / (1 - a * a * b * b);
  const double fast_a = std::exp(-behind_m / kBiasMemory);
  const double fast_b = std::exp(-ahead_m / kBiasMemory);
  return {behind, ahead,
          1 + behind * behind + ahead * ahead +
              2 * (behind * ahead * fast_a * fast_b - behind * fast_a - ahead * fast_b)};
}

PoseNoise::PoseNoise(std::optional<double> stated_m, std::optional<double> stated_rad,
                     double height_m, double rough_m)
    : stated_m_(stated_m), stated_rad_(stated_rad), height_m_(height_m), rough_m_(rough_m) {
  const double position = stated_m.value_or(0.2 * height_m) / 2;
  const double yaw = stated_rad.value_or(Radians(1)) / 2;
  sigma_ = {position, position, yaw, Radians(0.3), Radians(0.3), 0.01, 2 * kPlainWander,
            yaw / 4,  1,        1};
  Bound();
}

double PoseNoise::bias_m() const {
  const auto beyond_jitter = [&](double total) {
    return std::sqrt(std::max(total * total - jitter_m() * jitter_m(), 0.01 * total * total));
  };
  // A few visits may disagree by more than a fair statement, but not by twice as much.
  const double stated = stated_m_.value_or(0);
  const double total = disagreement_m_ > 2 * stated ? disagreement_m_ : stated;
  return std::max(beyond_jitter(total), 1e-4);
}

bool PoseNoise::WandersPlainly() const {
  return sigma_[kWander] >= kPlainWander && bias_m() > jitter_m();
}

double PoseNoise::Update(const std::array<NoiseEvidence, kNoiseKinds>& evidence) {
  constexpr double kInertia = 0.05;  // keeps a sigma that nothing measures
  const std::array<double, kNoiseKinds> before = sigma_;
  for (int kind = 0; kind < kNoiseKinds; ++kind) {
    sigma_[kind] *=
        std::sqrt((evidence[kind].squares + kInertia) / (evidence[kind].redundancy + kInertia));
  }
  Bound();
  double change = 1;
  for (int kind = 0; kind < kNoiseKinds; ++kind) {
    change = std::max({change, sigma_[kind] / before[kind], before[kind] / sigma_[kind]});
  }
  return change;
}

void PoseNoise::Loosen() {
  sigma_[kWander] = std::max(sigma_[kWander], bias_m() / std::sqrt(kBiasMemory / 2));
  Bound();
}

void PoseNoise::Bound() {
  const auto bound = [&](NoiseKind kind, double least, double most) {
    sigma_[kind] = std::max(least, std::min(sigma_[kind], most));
  };
  const double position = std::min(stated_m_.value_or(100), 2 * rough_m_);
  const double yaw = stated_rad_.value_or(Radians(30));
  bound(kAlongJitter, 1e-3 * height_m_, position);
  bound(kAcrossJitter, 1e-3 * height_m_, position);
  // Within one visit, a slow wander cannot be told from the drift of the matches themselves.
  const bool shows = disagreement_m_ > 0 || WandersPlainly();
  bound(kWander, 1e-4 * height_m_, shows ? bias_m() / 3 : 0);
  bound(kYawJitter, Radians(0.01), yaw);
  bound(kYawBias, Radians(0.01), yaw);
  bound(kPitchJitter, Radians(0.01), Radians(3));
  bound(kRollJitter, Radians(0.01), Radians(3));
  bound(kHeightJitter, 1e-3, 0.03);
  bound(kNextMatch, 0.5, 3);
  bound(kRevisitMatch, 0.5, 3);
}

}  // namespace groundlock
