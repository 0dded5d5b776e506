#include "groundlock/server/scheduling/cost_model.h"

#include <algorithm>

namespace groundlock::server {
namespace {

// The mean moves over about this many jobs.
constexpr int kMemory = 20;

// One job that the system stalled says little about the next.
constexpr double kMaxSurprise = 4;

// Jobs that end at once, such as blank frames, must not teach that all work is free.
constexpr double kLeastFactor = 0.05;

// The least factor drops at once, but rises by at most this much for each job.
constexpr double kLeastRise = 1.1;
constexpr double kLeastLifetime = 1;  // seconds

}  // namespace

double CostModel::Expected(const Work& work) const { return work.seconds * Find(work).mean; }

double CostModel::Optimistic(const Work& work, double now_s) const {
  const Factors factors = Find(work);
  const bool fresh = now_s - factors.observed_at_s < kLeastLifetime;
  return work.seconds * (fresh ? factors.least : std::min(factors.least, kLowGuess));
}

void CostModel::ObserveFinished(const Work& work, double used_s, double now_s) {
  if (!(work.seconds > 0)) return;
  Factors& factors = factors_[{work.kind, work.IsLarge()}];
  const double seen = std::clamp(used_s / work.seconds, kLeastFactor, kMaxSurprise * factors.mean);
  factors.samples = std::min(factors.samples + 1, kMemory);
  factors.mean += (seen - factors.mean) / factors.samples;
  factors.least = std::min(seen, kLeastRise * factors.least);
  factors.observed_at_s = now_s;
}

void CostModel::ObserveUnfinished(const Work& work, double now_s) {
  Factors& factors = factors_[{work.kind, work.IsLarge()}];
  factors.least = std::min(kLeastRise * factors.least, kMaxSurprise * factors.mean);
  factors.observed_at_s = now_s;
}

CostModel::Factors CostModel::Find(const Work& work) const {
  const auto found = factors_.find({work.kind, work.IsLarge()});
  return found == factors_.end() ? Factors() : found->second;
}

}  // namespace groundlock::server
