#include "groundlock/core/scoring/correlation.h"

#include <cmath>
#include <numbers>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/scoring/correlation.cc"
#include "hwy/foreach_target.h"
// This comes after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());

// As many rows of sums as fit in the registers: AVX-512 has 32 of them, and the others 16.
constexpr int kRows = kLanes == 16 ? 8 : 4;
static_assert(kRows <= Raster::kSlackRows);

// kRows x kVectors sums stay in registers, so multiply-adds set the pace and not loads.
template <int kVectors>
HWY_NOINLINE void AddProductBlock(const float* a, size_t a_stride, const float* b, size_t b_stride,
                                  int depth, float* product, size_t product_stride) {
  const Floats d;
  Vector sums[kRows][kVectors];
#pragma GCC unroll 24
  for (int i = 0; i < kRows * kVectors; ++i) {
    sums[i / kVectors][i % kVectors] =
        hn::Load(d, product + i / kVectors * product_stride + i % kVectors * kLanes);
  }
  for (const float* end = a + depth; a != end; ++a, b += b_stride) {
    Vector line[kVectors];
#pragma GCC unroll 3
    for (int v = 0; v < kVectors; ++v) line[v] = hn::Load(d, b + v * kLanes);
#pragma GCC unroll 8
    for (int row = 0; row < kRows; ++row) {
      const Vector factor = hn::Set(d, a[row * a_stride]);
#pragma GCC unroll 3
      for (int v = 0; v < kVectors; ++v) sums[row][v] = hn::MulAdd(factor, line[v], sums[row][v]);
    }
  }
#pragma GCC unroll 24
  for (int i = 0; i < kRows * kVectors; ++i) {
    hn::Store(sums[i / kVectors][i % kVectors], d,
              product + i / kVectors * product_stride + i % kVectors * kLanes);
  }
}

// The columns, to the nearest vector, outside which kRows rows from `row` are all zero.
std::pair<int, int> Occupied(const Raster& a, int row) {
  const Floats d;
  const auto empty = [&](int col) {
    Vector any = hn::Zero(d);
    for (int r = 0; r < kRows; ++r) any = hn::Or(any, hn::LoadU(d, a.Row(row + r) + col));
    return hn::AllTrue(d, hn::Abs(any) == hn::Zero(d));
  };
  int first = 0;
  int end = a.cols();
  while (first + kLanes <= end && empty(first)) first += kLanes;
  while (first + kLanes <= end && empty(end - kLanes)) end -= kLanes;
  return {first, end};
}

void ProductKernel(const Raster& a, const Raster& b, int first_row, Raster& product) {
  std::vector<std::pair<int, int>> occupied;
  for (int row = 0; row < a.rows(); row += kRows) occupied.push_back(Occupied(a, row));
  // A strip of b stays in the cache for all the rows of a.
  for (int col = 0; col < product.cols(); col += 3 * kLanes) {
    const int left = product.cols() - col;
    const auto add = left > 2 * kLanes ? AddProductBlock<3>
                     : left > kLanes   ? AddProductBlock<2>
                                       : AddProductBlock<1>;
    for (int row = 0; row < a.rows(); row += kRows) {
      const auto [first, end] = occupied[row / kRows];
      add(a.Row(row) + first, a.cols(), b.Row(first_row + first) + col, b.cols(), end - first,
          product.Row(row) + col, product.cols());
    }
  }
}

// Row y of `sums` is the sum over r of the image's row top + y + r times the conjugate of the
// stamp's row r. Each vector of the image is loaded once, and serves kRows sums.
void SlideKernel(const Raster& stamp, const Raster& image, int top, Raster& sums) {
  const Floats d;
  const size_t stride = image.cols();
  const size_t imaginary = stride / 2;
  // One vector's share of the stamp, between kRows rows of zeros.
  Raster strip(2 * kLanes, stamp.rows() + kRows);
  for (size_t k = 0; k < imaginary; k += kLanes) {
    for (int r = 0; r < stamp.rows(); ++r) {
      hn::Store(hn::Load(d, stamp.Row(r) + k), d, strip.Row(kRows + r));
      hn::Store(hn::Load(d, stamp.Row(r) + k + imaginary), d, strip.Row(kRows + r) + kLanes);
    }
    for (int y = 0; y < sums.rows(); y += kRows) {
      Vector re[kRows];
      Vector im[kRows];
#pragma GCC unroll 8
      for (int i = 0; i < kRows; ++i) re[i] = im[i] = hn::Zero(d);
      const float* m = image.Row(top + y) + k;
      for (int r = 0; r < stamp.rows() + kRows - 1; ++r, m += stride) {
        const Vector m_re = hn::Load(d, m);
        const Vector m_im = hn::Load(d, m + imaginary);
        const float* t = strip.Row(0) + (kRows + r) * 2 * kLanes;
        // Hides that the last step loaded most of these: keeping them would spill the sums.
        asm("" : "+r"(t));
#pragma GCC unroll 8
        for (int i = 0; i < kRows; ++i, t -= 2 * kLanes) {
          const Vector t_re = hn::Load(d, t);
          const Vector t_im = hn::Load(d, t + kLanes);
          re[i] = hn::MulAdd(t_im, m_im, hn::MulAdd(t_re, m_re, re[i]));
          im[i] = hn::NegMulAdd(t_im, m_re, hn::MulAdd(t_re, m_im, im[i]));
        }
      }
#pragma GCC unroll 8
      for (int i = 0; i < kRows; ++i) {
        hn::Store(re[i], d, sums.Row(y + i) + k);
        hn::Store(im[i], d, sums.Row(y + i) + k + imaginary);
      }
    }
  }
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(ProductKernel);
HWY_EXPORT(SlideKernel);

void AddProduct(const Raster& a, const Raster& b, int first_row, Raster& product) {
  HWY_DYNAMIC_DISPATCH(ProductKernel)(a, b, first_row, product);
}

// The frequencies are the odd multiples of pi over the period. They come in conjugate pairs with
// none left over, so half as many as the period say all, and they fill whole vectors. Such a
// transform wraps around with a change of sign, which no placement inside the image meets.
Correlator::Correlator(int length, int most_cols, int coarseness) {
  const int period = RoundUp(length, 2 * kMaxLanes);
  const int half = period / 2;
  std::vector<float> cosines(2 * period + half);
  for (int i = 0; i < std::ssize(cosines); ++i) {
    cosines[i] =
        i < 2 * period ? std::cos(std::numbers::pi_v<float> * i / period) : cosines[i - 2 * period];
  }
  const int kept = RoundUp(half / coarseness, kMaxLanes);
  forward_ = Raster::Unset(2 * kept, period);
  for (int x = 0; x < period; ++x) {
    for (int k = 0, phase = x; k < kept; ++k) {
      forward_.Row(x)[k] = cosines[phase];
      forward_.Row(x)[kept + k] = cosines[phase + half];
      phase += phase + 2 * x < 2 * period ? 2 * x : 2 * x - 2 * period;
    }
  }
  inverse_ = Raster(RoundUp(most_cols, kMaxLanes), 2 * kept);
  for (int x = 0; x < std::min(most_cols, period); ++x) {
    for (int k = 0; k < 2 * kept; ++k) inverse_.Row(k)[x] = forward_.Row(x)[k] * (1.0F / half);
  }
}

Raster Correlator::Transform(const Raster& raster, int left) const {
  Raster spectra(forward_.cols(), raster.rows());
  AddProduct(raster, forward_, left, spectra);
  return spectra;
}

void Correlator::Correlate(const Raster& stamp, const Raster& image, int top, Raster& sums) const {
  Raster spectra = Raster::Unset(image.cols(), sums.rows());
  HWY_DYNAMIC_DISPATCH(SlideKernel)(stamp, image, top, spectra);
  AddProduct(spectra, inverse_, 0, sums);
}

}  // namespace groundlock
#endif
