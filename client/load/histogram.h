// Percentiles of any number of values in bounded memory. The buckets grow geometrically, so a
// percentile is at most 0.5% too high, and never too low.
#pragma once

#include <cstdint>
#include <map>
#include <optional>

namespace groundlock::load {

class Histogram {
 public:
  // `value` is finite and not negative.
  void Add(double value);

  // The least value that `percent` of all are at or below; 100 gives the exact maximum. None when
  // nothing was added.
  std::optional<double> Percentile(double percent) const;

 private:
  std::map<int, int64_t> buckets_;
  int64_t count_ = 0;
  double max_ = 0;
};

}  // namespace groundlock::load
