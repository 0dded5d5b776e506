#include "groundlock/core/search/refine/warp.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/search/refine/warp.cc"
#include "hwy/foreach_target.h"
// These come after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
using Integers = hn::RebindToSigned<Floats>;
using Indices = hn::Vec<Integers>;
constexpr int kLanes = hn::MaxLanes(Floats());

// hn::Iota builds its lanes in memory on every call.
HWY_ALIGN constexpr float kLaneIndices[kMaxLanes] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                     8, 9, 10, 11, 12, 13, 14, 15};

// Structs of vectors spell out their constructors: on Arm, GCC compiles an implicit one for the
// baseline instruction set, and cannot inline a vector's into it.
struct Points {
  HWY_INLINE Points() {}
  HWY_INLINE Points(Vector at_x, Vector at_y) : x(at_x), y(at_y) {}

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
    const Vector cols = hn::Load(d, kLaneIndices) + hn::Set(d, static_cast<float>(col));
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

// From a tile to its sample is a long chain: a division, a look-up, and more. The processor
// overlaps few such chains, so the kernels work through this many vectors one short stage at a
// time.
constexpr int kBatch = 16;

// A cell, the one to its right, and the two in the next row.
struct Corners {
  Points lower;
  Points upper;
};

// Keeps the compiler from turning a loop over such indices back into gathers.
HWY_INLINE ptrdiff_t Unvectorized(ptrdiff_t index) {
  asm("" : "+r"(index));
  return index;
}

// The corners at a batch of indices. They are copied one by one: on AMD's processors, and on
// Intel's with recent microcode, a gather instruction takes several times as long.
template <typename Source>
class Fetched;

template <>
class Fetched<Raster> {
 public:
  HWY_INLINE Fetched(const Raster& raster, const int32_t* indices, int vectors) {
#pragma GCC unroll 4
    for (int i = 0; i < vectors * kLanes; ++i) {
      std::memcpy(&lower_[2 * i], raster.Row(0) + Unvectorized(indices[i]), 2 * sizeof(float));
      std::memcpy(&upper_[2 * i], raster.Row(1) + indices[i], 2 * sizeof(float));
    }
  }
  HWY_INLINE Corners At(int vector) const {
    Corners corners{Points(), Points()};
    hn::LoadInterleaved2(Floats(), &lower_[2 * vector * kLanes], corners.lower.x, corners.lower.y);
    hn::LoadInterleaved2(Floats(), &upper_[2 * vector * kLanes], corners.upper.x, corners.upper.y);
    return corners;
  }

 private:
  HWY_ALIGN float lower_[2 * kBatch * kLanes];
  HWY_ALIGN float upper_[2 * kBatch * kLanes];
};

// In steps of the raster.
template <>
class Fetched<PackedRaster> {
 public:
  HWY_INLINE Fetched(const PackedRaster& raster, const int32_t* indices, int vectors) {
    const float* from = raster.words.Row(0);
#pragma GCC unroll 8
    for (int i = 0; i < vectors * kLanes; ++i)
      std::memcpy(&words_[i], from + Unvectorized(indices[i]), sizeof(int32_t));
  }
  HWY_INLINE Corners At(int vector) const {
    const Floats d;
    const Indices words = hn::Load(Integers(), &words_[vector * kLanes]);
    return {{hn::ConvertTo(d, hn::ShiftRight<24>(hn::ShiftLeft<24>(words))),
             hn::ConvertTo(d, hn::ShiftRight<24>(hn::ShiftLeft<16>(words)))},
            {hn::ConvertTo(d, hn::ShiftRight<24>(hn::ShiftLeft<8>(words))),
             hn::ConvertTo(d, hn::ShiftRight<24>(words))}};
  }

 private:
  HWY_ALIGN int32_t words_[kBatch * kLanes];
};

HWY_INLINE const Raster& Cells(const Raster& raster) { return raster; }
HWY_INLINE const Raster& Cells(const PackedRaster& raster) { return raster.words; }

void PackKernel(const Raster& raster, float step, Raster& words) {
  const Floats d;
  const Vector most = hn::Set(d, 127);
  const auto byte = [&](const float* at) HWY_ATTR {
    const Vector steps = hn::Clamp(hn::LoadU(d, at) * hn::Set(d, 1 / step), hn::Neg(most), most);
    return hn::And(hn::NearestInt(steps), hn::Set(Integers(), 255));
  };
  for (int i = 0; i < raster.size(); i += kLanes) {
    const float* lower = raster.Row(0) + i;
    const float* upper = raster.Row(1) + i;
    const Indices word = byte(lower) | hn::ShiftLeft<8>(byte(lower + 1)) |
                         hn::ShiftLeft<16>(byte(upper)) | hn::ShiftLeft<24>(byte(upper + 1));
    hn::StoreU(hn::BitCast(d, word), d, words.Row(0) + i);
  }
}

struct Sample {
  Vector value;
  Vector by_x;  // slopes, for each cell
  Vector by_y;
};

// How far past its cell's centre a point lies.
struct Spot {
  HWY_INLINE Spot() {}
  HWY_INLINE Spot(Vector to_right, Vector to_up) : right(to_right), up(to_up) {}

  Vector right;
  Vector up;
};

// For whole numbers from 0 to 2^23. hn::ConvertTo spends most of its time on overflow.
HWY_INLINE Indices Whole(Vector number) {
  const Vector shift = hn::Set(Floats(), 1 << 23);
  return hn::BitCast(Integers(), hn::Xor(number + shift, shift));
}

// Stores the cells in `indices`. Lanes that are not `inside` get the first. On the last row and
// column, the neighbour is the raster's slack and has no share in the value.
HWY_INLINE Spot Locate(const Raster& raster, const Points& at, hn::Mask<Floats> inside,
                       int32_t* indices) {
  const Floats d;
  const Vector x =
      hn::IfThenElseZero(inside, hn::Clamp(at.x, hn::Zero(d), hn::Set(d, raster.cols() - 1.0F)));
  const Vector y =
      hn::IfThenElseZero(inside, hn::Clamp(at.y, hn::Zero(d), hn::Set(d, raster.rows() - 1.0F)));
  const Vector col = hn::Floor(x);
  const Vector row = hn::Floor(y);
  hn::Store(Whole(row) * hn::Set(Integers(), raster.cols()) + Whole(col), Integers(), indices);
  return {x - col, y - row};
}

HWY_INLINE Sample Bilinear(const Corners& corners, const Spot& spot) {
  const auto& [lower, upper] = corners;
  const Vector step0 = lower.y - lower.x;
  const Vector step1 = upper.y - upper.x;
  const Vector below = hn::MulAdd(spot.right, step0, lower.x);
  const Vector by_y = hn::MulAdd(spot.right, step1, upper.x) - below;
  return {hn::MulAdd(spot.up, by_y, below), hn::MulAdd(spot.up, step1 - step0, step0), by_y};
}

template <typename Source>
HWY_INLINE void WarpAny(const Source& source, float step, const Homography& to_source,
                        float outside, Raster& result) {
  const Floats d;
  struct Tiles {
    HWY_INLINE Tiles() {}

    Spot spot;
    hn::Mask<Floats> inside;
    float* to;
  } batch[kBatch];
  HWY_ALIGN int32_t indices[kBatch * kLanes];
  for (int row = 0, col = 0; row < result.rows();) {
    int count = 0;
    for (RowWarp warp(to_source, row); count < kBatch && row < result.rows(); ++count) {
      const Points at = warp.At(col);
      Tiles& tiles = batch[count];
      tiles.inside = Inside(Cells(source), at);
      tiles.spot = Locate(Cells(source), at, tiles.inside, &indices[count * kLanes]);
      tiles.to = result.Row(row) + col;
      if ((col += kLanes) < result.cols()) continue;
      col = 0;
      warp = RowWarp(to_source, ++row);
    }
    const Fetched<Source> fetched(source, indices, count);
    for (int v = 0; v < count; ++v) {
      const Vector value = Bilinear(fetched.At(v), batch[v].spot).value * hn::Set(d, step);
      hn::StoreU(hn::IfThenElse(batch[v].inside, value, hn::Set(d, outside)), d, batch[v].to);
    }
  }
}

void WarpKernel(const Raster& source, const Homography& to_source, float outside, Raster& result) {
  WarpAny(source, 1, to_source, outside, result);
}

void WarpPackedKernel(const PackedRaster& source, const Homography& to_source, float outside,
                      Raster& result) {
  WarpAny(source, source.step, to_source, outside, result);
}

Fit FitKernel(const Capture& capture, const Homography& tile_to_ground, float height_m,
              const Pose& camera, const PackedRaster& map, float cell_m) {
  const Floats d;
  const Vector c = hn::Set(d, static_cast<float>(std::cos(camera.yaw) / cell_m));
  const Vector s = hn::Set(d, static_cast<float>(std::sin(camera.yaw) / cell_m));
  const Points origin{hn::Set(d, static_cast<float>(camera.x)),
                      hn::Set(d, static_cast<float>(camera.y))};
  const Vector h = hn::Set(d, height_m);
  const Vector per_h = hn::Set(d, 1 / height_m);

  // For t and for m: the sum of w m times it, then the sums of w dm times it.
  constexpr int kSums = 1 + kMotions;
  Vector sums[2][kSums];
#pragma GCC unroll 16
  for (int i = 0; i < 2 * kSums; ++i) sums[i / kSums][i % kSums] = hn::Zero(d);

  struct Tiles {
    HWY_INLINE Tiles() {}

    Points ground;
    Spot spot;
    Vector w;
    Vector wt;
  } batch[kBatch];
  HWY_ALIGN int32_t indices[kBatch * kLanes];
  const int cols = capture.grid.cols;
  for (int row = 0, col = 0; row < capture.grid.rows;) {
    int count = 0;
    for (RowWarp warp(tile_to_ground, row); count < kBatch && row < capture.grid.rows;) {
      const Vector weight = hn::IfThenElseZero(hn::FirstN(d, std::min(kLanes, cols - col)),
                                               hn::LoadU(d, capture.weight.Row(row) + col));
      if (!hn::AllFalse(d, weight > hn::Zero(d))) {
        Tiles& tiles = batch[count];
        // Copied as a whole, the pair goes through memory in halves, which stalls the next load.
        const auto [x, y] = warp.At(col);
        tiles.ground.x = x;
        tiles.ground.y = y;
        const Points at{hn::MulAdd(c, x, hn::NegMulAdd(s, y, origin.x)),
                        hn::MulAdd(s, x, hn::MulAdd(c, y, origin.y))};
        const auto inside = Inside(map.words, at);
        tiles.spot = Locate(map.words, at, inside, &indices[count++ * kLanes]);
        tiles.w = hn::IfThenElseZero(inside, weight);
        tiles.wt = tiles.w * hn::LoadU(d, capture.value.Row(row) + col);
      }
      if ((col += kLanes) < cols) continue;
      col = 0;
      warp = RowWarp(tile_to_ground, ++row);
    }
    const Fetched<PackedRaster> fetched(map, indices, count);
    for (int v = 0; v < count; ++v) {
      const auto& [ground, spot, w, wt] = batch[v];
      const Sample m = Bilinear(fetched.At(v), spot);
      // The map's slope in the camera's frame, times GroundMotion.
      const Vector forward = hn::MulAdd(c, m.by_x, s * m.by_y);
      const Vector left = hn::NegMulAdd(s, m.by_x, c * m.by_y);
      const Vector outward = hn::MulAdd(forward, ground.x, left * ground.y);
      const Vector terms[kSums] = {m.value,
                                   forward,
                                   left,
                                   hn::NegMulAdd(forward, ground.y, left * ground.x),
                                   hn::NegMulSub(outward * per_h, ground.x, forward * h),
                                   hn::MulAdd(outward * per_h, ground.y, left * h),
                                   outward,
                                   forward * ground.x};
      const Vector wm = w * m.value;
#pragma GCC unroll 8
      for (int i = 0; i < kSums; ++i) {
        sums[0][i] = hn::MulAdd(wt, terms[i], sums[0][i]);
        sums[1][i] = hn::MulAdd(wm, terms[i], sums[1][i]);
      }
    }
  }

  double totals[2][kSums];
#pragma GCC unroll 16
  for (int i = 0; i < 2 * kSums; ++i)
    totals[i / kSums][i % kSums] = hn::GetLane(hn::SumOfLanes(d, sums[i / kSums][i % kSums])) *
                                   (i < kSums ? map.step : map.step * map.step);
  Fit fit{totals[0][0], totals[1][0]};
  for (int i = 0; i < kMotions; ++i) {
    fit.tm_slope[i] = totals[0][i + 1];
    fit.mm_slope[i] = 2 * totals[1][i + 1];
  }
  return fit;
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(PackKernel);
HWY_EXPORT(WarpKernel);
HWY_EXPORT(WarpPackedKernel);
HWY_EXPORT(FitKernel);

Raster Warp(const Raster& source, const Homography& to_source, int cols, int rows, float outside) {
  Raster result = Raster::Unset(cols, rows);
  HWY_DYNAMIC_DISPATCH(WarpKernel)(source, to_source, outside, result);
  return result;
}

PackedRaster::PackedRaster(const Raster& raster, float limit)
    : words(Raster::Unset(raster.cols(), raster.rows())), step(limit / 127) {
  HWY_DYNAMIC_DISPATCH(PackKernel)(raster, step, words);
}

Raster Warp(const PackedRaster& source, const Homography& to_source, int cols, int rows,
            float outside) {
  Raster result = Raster::Unset(cols, rows);
  HWY_DYNAMIC_DISPATCH(WarpPackedKernel)(source, to_source, outside, result);
  return result;
}

Fit MeasureFit(const Capture& capture, const Homography& untilt, double height_m,
               const Pose& camera, const PackedRaster& map, double cell_m) {
  return HWY_DYNAMIC_DISPATCH(FitKernel)(capture, untilt * TileToGround(capture.grid),
                                         static_cast<float>(height_m), camera, map,
                                         static_cast<float>(cell_m));
}

}  // namespace groundlock
#endif
