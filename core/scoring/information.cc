#include "groundlock/core/scoring/information.h"

#include <cmath>

#include "hwy/aligned_allocator.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "groundlock/core/scoring/information.cc"
#include "hwy/foreach_target.h"
// These come after foreach_target.h, which includes this file once for each instruction set.
#include "hwy/contrib/math/math-inl.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace groundlock::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());

// The standard normal distribution function, to 1e-7 (Abramowitz and Stegun, 7.1.26).
HWY_INLINE Vector NormalCdf(Vector z) {
  const Floats d;
  const Vector one = hn::Set(d, 1);
  const Vector x = hn::Min(hn::Abs(z) * hn::Set(d, 0.70710678F), hn::Set(d, 6));
  const Vector t = one / hn::MulAdd(hn::Set(d, 0.3275911F), x, one);
  Vector sum = hn::Set(d, 1.061405429F);
  for (const float c : {-1.453152027F, 1.421413741F, -0.284496736F, 0.254829592F}) {
    sum = hn::MulAdd(sum, t, hn::Set(d, c));
  }
  const Vector tail = hn::Set(d, 0.5F) * sum * t * hn::Exp(d, hn::Neg(x * x));
  return hn::IfThenElse(z < hn::Zero(d), tail, one - tail);
}

// Bin b spans [b, b + 1).
void AddPosterior(float mean, float sigma, int bins, Posteriors& posteriors) {
  const Floats d;
  const auto bin = [&](float at) { return static_cast<int>(std::clamp(at, 0.0F, bins - 1.0F)); };
  const int first = bin(mean - 5.5F * sigma);
  const int end = bin(mean + 5.5F * sigma) + 1;
  HWY_ALIGN float below[kMaxBins + kMaxLanes];  // the mass under each bin's upper edge
  const Vector per_sigma = hn::Set(d, 1 / std::max(sigma, 1e-6F));
  for (int b = first; b < end - 1; b += kLanes) {
    const Vector edges = hn::Iota(d, static_cast<float>(b + 1));
    hn::StoreU(NormalCdf((edges - hn::Set(d, mean)) * per_sigma), d, below + b);
  }
  below[end - 1] = 1;

  float* mass = &posteriors.mass[posteriors.bands.size() * posteriors.stride];
  mass[first] = below[first];
  for (int b = first + 1; b < end; ++b) mass[b] = std::max(below[b] - below[b - 1], 0.0F);
  posteriors.bands.push_back(
      {static_cast<int16_t>(first / kMaxLanes * kMaxLanes), static_cast<int16_t>(end)});
}

HWY_INLINE float Total(const float* values, int count) {
  const Floats d;
  Vector sum = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) sum += hn::Load(d, values + i);
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

// to += factor * from
HWY_INLINE void AddScaled(const float* from, float factor, int count, float* to) {
  const Floats d;
  for (int i = 0; i < count; i += kLanes) {
    hn::Store(hn::MulAdd(hn::Set(d, factor), hn::Load(d, from + i), hn::Load(d, to + i)), d,
              to + i);
  }
}

HWY_INLINE double Entropy(const float* mass, int count, float total) {
  const Floats d;
  Vector sum = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) {
    const Vector p = hn::Load(d, mass + i) * hn::Set(d, 1 / total);
    if (hn::AllFalse(d, p > hn::Zero(d))) continue;
    sum = hn::NegMulAdd(p, hn::Log(d, hn::Max(p, hn::Set(d, 1e-30F))), sum);
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

// `joint` has a row for each map bin and a last one for no data. `spare` is as large.
float ScoreJoint(float* joint, float* spare, int bins, int stride, const Posteriors& map) {
  HWY_ALIGN float by_map[kMaxBins];
  HWY_ALIGN float by_tile[kMaxBins];
  std::fill_n(by_map, stride, 0.0F);
  std::fill_n(by_tile, stride, 0.0F);
  for (int b = 0; b < bins; ++b) by_map[b] = Total(joint + b * stride, stride);
  const float seen = Total(by_map, stride);
  if (seen < 0.5F) return 1;
  const float* unseen = joint + bins * stride;
  const float total = seen + Total(unseen, stride);

  if (!map.bands.empty()) std::fill_n(spare, bins * stride, 0.0F);
  for (int b = 0; b < bins; ++b) {
    if (by_map[b] == 0) continue;
    float* row = joint + b * stride;
    AddScaled(unseen, by_map[b] / seen, stride, row);
    AddScaled(row, 1, stride, by_tile);
    if (map.bands.empty()) continue;
    for (int to = map.bands[b].first; to < map.bands[b].end; ++to) {
      const float share = map.mass[b * stride + to];
      if (share > 0) AddScaled(row, share, stride, spare + to * stride);
    }
  }
  const float* rows = map.bands.empty() ? joint : spare;
  double together = 0;
  for (int b = 0; b < bins; ++b) {
    by_map[b] = Total(rows + b * stride, stride);
    if (by_map[b] > 0) together += Entropy(rows + b * stride, stride, total);
  }
  const double apart = Entropy(by_map, stride, total) + Entropy(by_tile, stride, total);
  return together > 1e-6 ? static_cast<float>(apart / together) : 1;
}

// Neighbouring candidates go together: a posterior is loaded once for all of them, and successive
// adds go to different joints, so none waits for the one before.
void ScoreKernel(const Posteriors& tiles, const Posteriors& map, int bins, const uint16_t* cells,
                 std::span<const int> offsets, int count, float* scores) {
  constexpr int kFloatsInCache = 9000;
  const Floats d;
  const int stride = tiles.stride;
  const int size = (bins + 1) * stride;
  const int most = std::clamp(kFloatsInCache / size, 1, count);
  const auto joints = hwy::AllocateAligned<float>((most + 1) * size);
  for (int start = 0; start < count; start += most) {
    const int group = std::min(most, count - start);
    std::fill_n(joints.get(), group * size, 0.0F);
    for (size_t i = 0; i < offsets.size(); ++i) {
      const uint16_t* under = cells + offsets[i] + start;
      const Posteriors::Band band = tiles.bands[i];
      for (int b = band.first; b < band.end; b += kLanes) {
        const Vector posterior = hn::LoadU(d, &tiles.mass[i * stride + b]);
        float* joint = joints.get() + b;
#pragma GCC unroll 4
        for (int c = 0; c < group; ++c, joint += size) {
          float* row = joint + under[c] * size_t{kMaxLanes};
          hn::Store(hn::Load(d, row) + posterior, d, row);
        }
      }
    }
    for (int c = 0; c < group; ++c) {
      scores[start + c] = ScoreJoint(&joints[c * size], &joints[most * size], bins, stride, map);
    }
  }
}

}  // namespace groundlock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace groundlock {

HWY_EXPORT(AddPosterior);
HWY_EXPORT(ScoreKernel);

InformationScorer::InformationScorer(std::span<const Capture> captures, int bins)
    : bins_(bins), half_range_(captures.front().half_range) {
  const auto add = HWY_DYNAMIC_DISPATCH(AddPosterior);
  const float per_unit = bins / (2 * half_range_);
  size_t most_tiles = 0;
  float map_variance = 0;
  for (const Capture& capture : captures) {
    most_tiles += capture.value.size();
    map_variance += capture.map_variance / captures.size();
  }
  tiles_.stride = map_.stride = RoundUp(bins, kMaxLanes);
  tiles_.mass.resize(most_tiles * tiles_.stride);
  tiles_.bands.reserve(most_tiles);
  for (const Capture& capture : captures) {
    for (int i = 0; i < capture.value.size(); ++i) {
      if (!(capture.weight[i] > 0)) continue;
      add((capture.value[i] + half_range_) * per_unit, std::sqrt(capture.variance[i]) * per_unit,
          bins, tiles_);
    }
  }
  if (map_variance == 0) return;
  map_.mass.resize(bins * map_.stride);
  for (int b = 0; b < bins; ++b) add(b + 0.5F, std::sqrt(map_variance) * per_unit, bins, map_);
}

// A cell is stored as the start of its bin's row, in units of kMaxLanes floats.
void InformationScorer::Quantize(const MapSignal& map, std::vector<uint16_t>& cells) const {
  const float per_unit = bins_ / (2 * half_range_);
  const float last = bins_ - 1.0F;
  const int row = tiles_.stride / kMaxLanes;
  const size_t start = cells.size();
  cells.resize(start + map.value.size());
  for (int i = 0; i < map.value.size(); ++i) {
    const int bin =
        static_cast<int>(std::clamp((map.value[i] + half_range_) * per_unit, 0.0F, last));
    cells[start + i] = static_cast<uint16_t>((map.missing[i] > 0.5F ? bins_ : bin) * row);
  }
}

void InformationScorer::Score(const uint16_t* cells, std::span<const int> offsets, int count,
                              float* scores) const {
  HWY_DYNAMIC_DISPATCH(ScoreKernel)(tiles_, map_, bins_, cells, offsets, count, scores);
}

}  // namespace groundlock
#endif
