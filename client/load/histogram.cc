#include "groundlock/client/load/histogram.h"

#include <algorithm>
#include <cmath>

namespace groundlock::load {
namespace {

constexpr double kGrowth = 1.005;  // bucket i ends at kGrowth^i
constexpr double kLeast = 1e-9;

}  // namespace

void Histogram::Add(double value) {
  ++buckets_[static_cast<int>(std::ceil(std::log(std::max(value, kLeast)) / std::log(kGrowth)))];
  ++count_;
  max_ = std::max(max_, value);
}

std::optional<double> Histogram::Percentile(double percent) const {
  // 99.9 is not exact in binary, and 99.9% of 1000 must not round up to the 1000th value.
  const double rank = percent / 100 * count_ - 1e-6;
  int64_t seen = 0;
  for (const auto& [bucket, count] : buckets_) {
    seen += count;
    if (seen >= rank) return std::min(std::pow(kGrowth, bucket), max_);
  }
  return std::nullopt;
}

}  // namespace groundlock::load
