#include "groundlock/core/scoring/map_signal.h"

#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// `value` is 0 where not valid.
MapSignal WithStandIns(const Raster& value, const Raster& valid) {
  const double cells = std::max(Sum(valid), 1.0);
  const auto mean = static_cast<float>(Sum(value) / cells);
  const auto spread = static_cast<float>(Dot(value, value) / cells - mean * mean);
  Raster missing = valid.Like([&](int i) { return 1 - valid[i]; });
  Raster filled = value.Like([&, mean](int i) { return value[i] + mean * missing[i]; });
  return {std::move(filled), std::move(missing), mean, std::max(spread, 0.0F)};
}

}  // namespace

MapSignal RawSignal(const Raster& grey, const Raster& valid) {
  return WithStandIns(grey.Like([&](int i) { return valid[i] * (grey[i] - kMidGrey); }), valid);
}

MapSignal NormalizedSignal(const Raster& grey, const Raster& valid, const Raster* variance,
                           const Band& band) {
  return WithStandIns(NormalizeContrast(grey, valid, variance, band).value, valid);
}

MapSignal Coarsen(const MapSignal& signal, int factor) {
  MapSignal coarse{.value = Shrink(Blur(signal.value, kAntiAlias * factor), factor),
                   .missing = Shrink(signal.missing, factor),
                   .mean = signal.mean};
  const Raster apart = coarse.value.Like([&](int i) { return coarse.value[i] - coarse.mean; });
  coarse.spread = Dot(apart, apart) / std::max(apart.size() - Sum(coarse.missing), 1.0);
  return coarse;
}

}  // namespace groundlock
