#include "groundlock/core/search/warp.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/search/warp.cc"
#include "hwy/foreach_target.h"
// These come after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());

struct Points {
  Vector x;
  Vector y;
};

// A homography along one row of its input.
class RowWarp {
 public:
  RowWarp(const Homography& homography, int row) {
    const std::array<double, 9>& m = homography.elements();
    for (int i = 0; i < 3; ++i) {
      step_[i] = static_cast<float>(m[3 * i]);
      start_[i] = static_cast<float>(m[3 * i + 1] * row + m[3 * i + 2]);
    }
  }

  HWY_INLINE Points At(int col) const {
    const Floats d;
    const Vector cols = hn::Iota(d, 0) + hn::Set(d, static_cast<float>(col));
    const Vector divisor = hn::Max(Line(2, cols), hn::Set(d, Homography::kLeastDivisor));
    const Vector scale = hn::Set(d, 1) / divisor;
    return {Line(0, cols) * scale, Line(1, cols) * scale};
  }

 private:
  HWY_INLINE Vector Line(int i, Vector cols) const {
    return hn::MulAdd(hn::Set(Floats(), step_[i]), cols, hn::Set(Floats(), start_[i]));
  }

  float step_[3];
  float start_[3];
};

HWY_INLINE hn::Mask<Floats> Inside(const Raster& raster, const Points& at) {
  const Floats d;
  const Vector low = hn::Set(d, -0.5F);
  return hn::And(hn::And(at.x > low, at.x < hn::Set(d, raster.cols() - 0.5F)),
                 hn::And(at.y > low, at.y < hn::Set(d, raster.rows() - 0.5F)));
}

// values[index] and values[index + 1]. Gathers cost by the element, so a pair goes as one double.
HWY_INLINE Points GatherPairs(const float* values, hn::Vec<hn::RebindToSigned<Floats>> index) {
  const Floats d;
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  const hn::Repartition<double, Floats> pairs;
  const hn::Repartition<int64_t, Floats> wide;
  const hn::Half<hn::RebindToSigned<Floats>> half;
  const auto bytes = hn::ShiftLeft<2>(index);
  const auto* base = reinterpret_cast<const double*>(values);
  const Vector low = hn::BitCast(
      d, hn::GatherOffset(pairs, base, hn::PromoteTo(wide, hn::LowerHalf(half, bytes))));
  const Vector high = hn::BitCast(
      d, hn::GatherOffset(pairs, base, hn::PromoteTo(wide, hn::UpperHalf(half, bytes))));
  return {hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low)};
#else
  return {hn::GatherIndex(d, values, index), hn::GatherIndex(d, values + 1, index)};
#endif
}

struct Sample {
  Vector value;
  Vector by_x;  // slopes, for each cell
  Vector by_y;
};

// Lanes that are not `inside` read the first cell. On the last row and column, the neighbour is the
// raster's slack and has no share in the value.
HWY_INLINE Sample Bilinear(const Raster& raster, const Points& at, hn::Mask<Floats> inside) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  const Vector x =
      hn::IfThenElseZero(inside, hn::Clamp(at.x, hn::Zero(d), hn::Set(d, raster.cols() - 1.0F)));
  const Vector y =
      hn::IfThenElseZero(inside, hn::Clamp(at.y, hn::Zero(d), hn::Set(d, raster.rows() - 1.0F)));
  const auto col = hn::ConvertTo(di, x);
  const auto row = hn::ConvertTo(di, y);
  const auto index = row * hn::Set(di, raster.cols()) + col;
  const Vector right = x - hn::ConvertTo(d, col);
  const Vector up = y - hn::ConvertTo(d, row);

  const auto [v00, v01] = GatherPairs(raster.Row(0), index);
  const auto [v10, v11] = GatherPairs(raster.Row(1), index);
  const Vector step0 = v01 - v00;
  const Vector step1 = v11 - v10;
  const Vector lower = hn::MulAdd(right, step0, v00);
  const Vector by_y = hn::MulAdd(right, step1, v10) - lower;
  return {hn::MulAdd(up, by_y, lower), hn::MulAdd(up, step1 - step0, step0), by_y};
}

void WarpKernel(const Raster& source, const Homography& to_source, float outside, Raster& result) {
  const Floats d;
  for (int row = 0; row < result.rows(); ++row) {
    const RowWarp warp(to_source, row);
    for (int col = 0; col < result.cols(); col += kLanes) {
      const Points at = warp.At(col);
      const auto inside = Inside(source, at);
      Vector value = hn::Set(d, outside);
      if (!hn::AllFalse(d, inside))
        value = hn::IfThenElse(inside, Bilinear(source, at, inside).value, value);
      hn::StoreU(value, d, result.Row(row) + col);
    }
  }
}

Fit FitKernel(const Capture& capture, const Homography& tile_to_ground, float height_m,
              const Pose& camera, const Raster& map, float cell_m) {
  const Floats d;
  const Vector c = hn::Set(d, static_cast<float>(std::cos(camera.yaw) / cell_m));
  const Vector s = hn::Set(d, static_cast<float>(std::sin(camera.yaw) / cell_m));
  const Points origin{hn::Set(d, static_cast<float>(camera.x)),
                      hn::Set(d, static_cast<float>(camera.y))};
  const Vector h = hn::Set(d, height_m);
  const Vector per_h = hn::Set(d, 1 / height_m);

  // For t and for m: the sum of w m times it, then the six sums of w dm times it.
  Vector sums[2][7];
#pragma GCC unroll 14
  for (int i = 0; i < 14; ++i) sums[i / 7][i % 7] = hn::Zero(d);

  for (int row = 0; row < capture.grid.rows; ++row) {
    const RowWarp warp(tile_to_ground, row);
    for (int col = 0; col < capture.grid.cols; col += kLanes) {
      const Points ground = warp.At(col);
      const Points at{hn::MulAdd(c, ground.x, hn::NegMulAdd(s, ground.y, origin.x)),
                      hn::MulAdd(s, ground.x, hn::MulAdd(c, ground.y, origin.y))};
      const auto inside =
          hn::And(Inside(map, at), hn::FirstN(d, std::min(kLanes, capture.grid.cols - col)));
      const Sample m = Bilinear(map, at, inside);
      const Vector w = hn::IfThenElseZero(inside, hn::LoadU(d, capture.weight.Row(row) + col));
      const Vector wt = w * hn::LoadU(d, capture.value.Row(row) + col);
      const Vector wm = w * m.value;

      // The map's slope in the camera's frame, times GroundMotion.
      const Vector forward = hn::MulAdd(c, m.by_x, s * m.by_y);
      const Vector left = hn::NegMulAdd(s, m.by_x, c * m.by_y);
      const Vector outward = hn::MulAdd(forward, ground.x, left * ground.y);
      const Vector terms[7] = {m.value,
                               forward,
                               left,
                               hn::NegMulAdd(forward, ground.y, left * ground.x),
                               hn::Neg(hn::MulAdd(outward * per_h, ground.x, forward * h)),
                               hn::MulAdd(outward * per_h, ground.y, left * h),
                               outward};
#pragma GCC unroll 7
      for (int i = 0; i < 7; ++i) {
        sums[0][i] = hn::MulAdd(wt, terms[i], sums[0][i]);
        sums[1][i] = hn::MulAdd(wm, terms[i], sums[1][i]);
      }
    }
  }

  double totals[2][7];
#pragma GCC unroll 14
  for (int i = 0; i < 14; ++i)
    totals[i / 7][i % 7] = hn::GetLane(hn::SumOfLanes(d, sums[i / 7][i % 7]));
  Fit fit{totals[0][0], totals[1][0]};
  for (int i = 0; i < 6; ++i) {
    fit.tm_slope[i] = totals[0][i + 1];
    fit.mm_slope[i] = 2 * totals[1][i + 1];
  }
  return fit;
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(WarpKernel);
HWY_EXPORT(FitKernel);

Raster Warp(const Raster& source, const Homography& to_source, int cols, int rows, float outside) {
  Raster result = Raster::Unset(cols, rows);
  HWY_DYNAMIC_DISPATCH(WarpKernel)(source, to_source, outside, result);
  return result;
}

Fit MeasureFit(const Capture& capture, const Homography& untilt, double height_m,
               const Pose& camera, const Raster& map, double cell_m) {
  return HWY_DYNAMIC_DISPATCH(FitKernel)(capture, untilt * TileToGround(capture.grid),
                                         static_cast<float>(height_m), camera, map,
                                         static_cast<float>(cell_m));
}

}  // namespace groundlock
#endif
