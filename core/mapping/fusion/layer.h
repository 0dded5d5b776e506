// A rectangle of the map while it is being made: a MapChunk before it is rounded to bytes.
#pragma once

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/scoring/raster.h"

namespace groundlock {

struct Layer {
  Layer(int cols, int rows)
      : grey(cols, rows), variance(cols, rows), votes(cols, rows), rival(cols, rows) {}
  // A chunk without deviations or votes counts as one ordinary pass.
  explicit Layer(const MapChunk& chunk);

  // All but `margin` cells on each side. Its place is left for the caller to fill in.
  MapChunk ToChunk(int margin) const;
  // 1 where there is data, and 0 elsewhere.
  Raster Known() const;

  Raster grey;
  Raster variance;
  Raster votes;  // 0 where there is no data
  Raster rival;  // 0 for none
};

// Light multiplies, so in logarithms an exposure or a shadow is an offset, and contrast is what is
// left. The pedestal keeps the noise of black cells from looking like contrast.
constexpr float kPedestal = 8;
Raster LogOf(const Raster& grey);

// A Gaussian mean over the cells where `known` is 1.
class LocalMean {
 public:
  // `known` must outlive it.
  LocalMean(const Raster& known, float sigma_cells);

  Raster operator()(const Raster& values) const;
  Raster OfProduct(const Raster& a, const Raster& b) const;

 private:
  const Raster& known_;
  float sigma_;
  Raster counts_;
};

}  // namespace groundlock
