#include "groundlock/core/scoring/correlation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/scoring/correlation.cc"
#include "hwy/foreach_target.h"
// These come after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());

// kRows x kVectors sums stay in registers. Each image vector is loaded once and serves kRows of
// them, with kRows successive values of the stamp's column, so multiply-adds set the pace.
template <int kRows, int kVectors>
HWY_NOINLINE void CorrelateBlock(const std::vector<Stamp::Run>& runs, const float* stamp,
                                 const float* image, int stride, float* sums, int sums_stride) {
  static_assert(kRows <= Raster::kSlackRows);
  const Floats d;
  Vector totals[kRows][kVectors];
#pragma GCC unroll 24
  for (int i = 0; i < kRows * kVectors; ++i) totals[i / kVectors][i % kVectors] = hn::Zero(d);

  for (const Stamp::Run& run : runs) {
    const float* line = image + run.first_row * stride + run.col;
    const float* value = stamp + run.start;
    for (const float* end = value + run.rows + kRows - 1; value != end; ++value, line += stride) {
      Vector cells[kVectors];
#pragma GCC unroll 3
      for (int v = 0; v < kVectors; ++v) cells[v] = hn::LoadU(d, line + v * kLanes);
#pragma GCC unroll 8
      for (int row = 0; row < kRows; ++row) {
        const Vector factor = hn::Set(d, value[-row]);
#pragma GCC unroll 3
        for (int v = 0; v < kVectors; ++v)
          totals[row][v] = hn::MulAdd(factor, cells[v], totals[row][v]);
      }
    }
  }

#pragma GCC unroll 24
  for (int i = 0; i < kRows * kVectors; ++i) {
    float* sum = sums + i / kVectors * sums_stride + i % kVectors * kLanes;
    hn::StoreU(hn::LoadU(d, sum) + totals[i / kVectors][i % kVectors], d, sum);
  }
}

template <int kRows, int kVectors>
void CorrelateStrip(const std::vector<Stamp::Run>& runs, const float* stamp, const float* image,
                    int stride, int x, Raster& sums) {
  for (int y = 0; y < sums.rows(); y += kRows) {
    CorrelateBlock<kRows, kVectors>(runs, stamp, image + y * stride + x, stride, sums.Row(y) + x,
                                    sums.cols());
  }
}

void CorrelateKernel(const std::vector<Stamp::Run>& runs, const float* stamp, const float* image,
                     int stride, int cols, Raster& sums) {
  constexpr bool kManyRegisters = kLanes == 16;  // 32 of them, where the others have 16
  for (int x = 0; x < cols; x += 3 * kLanes) {
    if (cols - x > 2 * kLanes) {
      CorrelateStrip<(kManyRegisters ? 7 : 4), 3>(runs, stamp, image, stride, x, sums);
    } else if (cols - x > kLanes) {
      CorrelateStrip<(kManyRegisters ? 8 : 5), 2>(runs, stamp, image, stride, x, sums);
    } else {
      CorrelateStrip<8, 1>(runs, stamp, image, stride, x, sums);
    }
  }
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(CorrelateKernel);

Stamp::Stamp(const Raster& columns) {
  values_.reserve(columns.size() + (columns.rows() + 1) * Raster::kSlackRows);
  values_.resize(Raster::kSlackRows);
  for (int col = 0; col < columns.rows(); ++col) {
    const float* column = columns.Row(col);
    int first = 0;
    int end = columns.cols();
    while (first < end && column[first] == 0) ++first;
    while (first < end && column[end - 1] == 0) --end;
    if (first == end) continue;
    runs_.push_back({col, first, end - first, static_cast<int>(values_.size())});
    values_.insert(values_.end(), column + first, column + end);
    values_.resize(values_.size() + Raster::kSlackRows);
  }
}

void Stamp::Correlate(const Raster& image, int left, int top, int cols, Raster& sums) const {
  HWY_DYNAMIC_DISPATCH(CorrelateKernel)
  (runs_, values_.data(), image.Row(top) + left, image.cols(), cols, sums);
}

}  // namespace groundlock
#endif
