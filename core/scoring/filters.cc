#include "groundlock/core/scoring/filters.h"

#include <cmath>
#include <limits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/scoring/filters.cc"
#include "hwy/foreach_target.h"
// These come after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());

// to[i] = the sum over taps of weights[tap] * from[i + tap * step]. Overruns by up to 4 vectors.
void WeighTaps(const float* from, int step, const float* weights, int taps, int count, float* to) {
  const Floats d;
  for (int i = 0; i < count; i += 4 * kLanes) {
    Vector sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (int tap = 0; tap < taps; ++tap) {
      const Vector weight = hn::Set(d, weights[tap]);
      const float* values = from + i + tap * step;
      for (int v = 0; v < 4; ++v) {
        sums[v] = hn::MulAdd(weight, hn::LoadU(d, values + v * kLanes), sums[v]);
      }
    }
    for (int v = 0; v < 4; ++v) hn::StoreU(sums[v], d, to + i + v * kLanes);
  }
}

// to[i] = the greatest of from[i + tap * step]. Overruns by up to a vector.
void GreatestTap(const float* from, int step, int taps, int count, float* to) {
  const Floats d;
  for (int i = 0; i < count; i += kLanes) {
    Vector most = hn::LoadU(d, from + i);
    for (int tap = 1; tap < taps; ++tap) most = hn::Max(most, hn::LoadU(d, from + i + tap * step));
    hn::StoreU(most, d, to + i);
  }
}

// to[i] = the sum of the i-th run of `length` values. With the length known, the compiler
// vectorizes.
void AddRuns(const float* HWY_RESTRICT from, int length, int count, float* HWY_RESTRICT to) {
  const auto add = [&](auto known) HWY_ATTR {
    for (int i = 0; i < count; ++i) {
      float sum = 0;
      for (int k = 0; k < known; ++k) sum += from[i * known + k];
      to[i] = sum;
    }
  };
  if (length == 2) return add(std::integral_constant<int, 2>());
  if (length == 3) return add(std::integral_constant<int, 3>());
  if (length == 4) return add(std::integral_constant<int, 4>());
  add(length);
}

// Leaving `b` out sums `a`. Short runs are added up in double, which keeps long sums exact enough.
double DotKernel(const float* a, const float* b, int count) {
  const Floats d;
  double total = 0;
  for (int start = 0; start < count; start += 32 * kLanes) {
    Vector sum = hn::Zero(d);
    for (int i = start; i < std::min(count, start + 32 * kLanes); i += kLanes) {
      const Vector term =
          b != nullptr ? hn::LoadU(d, a + i) * hn::LoadU(d, b + i) : hn::LoadU(d, a + i);
      sum += hn::IfThenElseZero(hn::FirstN(d, std::min(kLanes, count - i)), term);
    }
    total += hn::GetLane(hn::SumOfLanes(d, sum));
  }
  return total;
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(WeighTaps);
HWY_EXPORT(GreatestTap);
HWY_EXPORT(AddRuns);
HWY_EXPORT(DotKernel);

Raster Blur(const Raster& raster, float sigma) {
  const int radius = static_cast<int>(std::ceil(2.2F * sigma));
  std::vector<float> weights;
  float total = 0;
  for (int i = -radius; i <= radius; ++i) {
    total += weights.emplace_back(std::exp(-0.5F * i * i / (sigma * sigma)));
  }
  for (float& weight : weights) weight /= total;

  const auto weigh = HWY_DYNAMIC_DISPATCH(WeighTaps);
  const int cols = raster.cols();
  Raster blurred = Raster::Unset(cols, raster.rows());
  std::vector<float> line(cols + 2 * radius + Raster::kSlackValues);
  for (int row = 0; row < raster.rows(); ++row) {
    const int first = std::max(0, row - radius);
    const int end = std::min(raster.rows(), row + radius + 1);
    weigh(raster.Row(first), cols, &weights[first - row + radius], end - first, cols,
          &line[radius]);
    std::fill_n(&line[radius + cols], radius, 0.0F);
    weigh(line.data(), 1, weights.data(), 2 * radius + 1, cols, blurred.Row(row));
  }
  return blurred;
}

Raster Dilate(const Raster& raster, int radius) {
  const auto greatest = HWY_DYNAMIC_DISPATCH(GreatestTap);
  const int cols = raster.cols();
  constexpr float kOutside = std::numeric_limits<float>::lowest();
  Raster dilated = Raster::Unset(cols, raster.rows());
  std::vector<float> line(cols + 2 * radius + Raster::kSlackValues, kOutside);
  for (int row = 0; row < raster.rows(); ++row) {
    const int first = std::max(0, row - radius);
    const int end = std::min(raster.rows(), row + radius + 1);
    greatest(raster.Row(first), cols, end - first, cols, &line[radius]);
    std::fill_n(&line[radius + cols], radius, kOutside);
    greatest(line.data(), 1, 2 * radius + 1, cols, dilated.Row(row));
  }
  std::fill_n(dilated.Row(raster.rows()), kMaxLanes, 0.0F);
  return dilated;
}

Raster Shrink(const Raster& raster, int factor) {
  const int cols = raster.cols();
  Raster small =
      Raster::Unset(RoundUp(cols, factor) / factor, RoundUp(raster.rows(), factor) / factor);
  const std::vector<float> weights(factor, 1.0F / (factor * factor));
  std::vector<float> line(cols + factor + Raster::kSlackValues);
  for (int row = 0; row < small.rows(); ++row) {
    const int taps = std::min(factor, raster.rows() - row * factor);
    HWY_DYNAMIC_DISPATCH(WeighTaps)
    (raster.Row(row * factor), cols, weights.data(), taps, cols, line.data());
    std::fill_n(&line[cols], factor, 0.0F);
    HWY_DYNAMIC_DISPATCH(AddRuns)(line.data(), factor, small.cols(), small.Row(row));
  }
  return small;
}

Raster Enlarge(const Raster& raster, int factor, int cols, int rows) {
  // The cell of `raster` before the centre of cell `index`, and the share of the one after.
  const auto source = [&](int index, int limit) {
    const float at = std::clamp((index + 0.5F) / factor - 0.5F, 0.0F, limit - 1.0F);
    return std::pair(static_cast<int>(at), at - static_cast<int>(at));
  };
  std::vector<std::pair<int, float>> sources(cols);
  for (int col = 0; col < cols; ++col) sources[col] = source(col, raster.cols());
  Raster wide = Raster::Unset(cols, raster.rows());
  for (int row = 0; row < raster.rows(); ++row) {
    const float* from = raster.Row(row);
    std::ranges::transform(sources, wide.Row(row), [from](const std::pair<int, float>& at) {
      return from[at.first] + at.second * (from[at.first + 1] - from[at.first]);
    });
  }
  Raster large = Raster::Unset(cols, rows);
  for (int row = 0; row < rows; ++row) {
    const auto [before, share] = source(row, raster.rows());
    const float weights[2] = {1 - share, share};
    HWY_DYNAMIC_DISPATCH(WeighTaps)(wide.Row(before), cols, weights, 2, cols, large.Row(row));
  }
  return large;
}

double Sum(const Raster& a) { return HWY_DYNAMIC_DISPATCH(DotKernel)(a.Row(0), nullptr, a.size()); }

double Dot(const Raster& a, const Raster& b) {
  return HWY_DYNAMIC_DISPATCH(DotKernel)(a.Row(0), b.Row(0), a.size());
}

}  // namespace groundlock
#endif
