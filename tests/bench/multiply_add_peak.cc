#include "groundlock/tests/bench/multiply_add_peak.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/tests/bench/multiply_add_peak.cc"
#include "hwy/foreach_target.h"
// This comes after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::bench::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

int64_t MultiplyAdds(volatile float* opaque) {
  constexpr int kChains = 12;  // enough to hide the latency of two units
  constexpr int kRounds = 100000;
  const hn::ScalableTag<float> d;
  const auto factor = hn::Set(d, *opaque);
  hn::Vec<decltype(d)> sums[kChains];
#pragma GCC unroll 12
  for (auto& sum : sums) sum = hn::Set(d, *opaque);
  for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, factor, factor);
  }
#pragma GCC unroll 12
  for (const auto& sum : sums) *opaque = hn::GetLane(hn::SumOfLanes(d, sum));
  return int64_t{kChains} * kRounds * hn::Lanes(d);
}

}  // namespace groundlock::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock::bench {

HWY_EXPORT(MultiplyAdds);

int64_t RunMultiplyAdds() {
  volatile float opaque = 0.5F;
  return HWY_DYNAMIC_DISPATCH(MultiplyAdds)(&opaque);
}

}  // namespace groundlock::bench
#endif
