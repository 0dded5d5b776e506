#include "groundlock/server/cost_model.h"

#include <algorithm>

namespace groundlock::server {
namespace {

// The factor is a moving mean over about this many jobs.
constexpr int kMemory = 20;

// One job that the system stalled says little about the next.
constexpr double kMaxSurprise = 4;

// Jobs that end at once, such as blank frames, must not teach that all work is free.
constexpr double kLeastFactor = 0.05;

}  // namespace

double CostModel::Expected(const Work& work) const {
  const auto found = factors_.find({work.kind, work.IsLarge()});
  return work.seconds * (found == factors_.end() ? 1 : found->second.value);
}

double CostModel::Optimistic(const Work& work) const {
  return std::min(Expected(work), work.seconds) / 2;
}

void CostModel::Observe(const Work& work, double used_s) {
  if (!(work.seconds > 0)) return;
  Factor& factor = factors_[{work.kind, work.IsLarge()}];
  factor.samples = std::min(factor.samples + 1, kMemory);
  const double seen = std::clamp(used_s / work.seconds, kLeastFactor, kMaxSurprise * factor.value);
  factor.value += (seen - factor.value) / factor.samples;
}

}  // namespace groundlock::server
