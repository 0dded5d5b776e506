#include "groundlock/core/mapping/fusion/layer.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

constexpr float kUsualDeviation = 3;  // grey levels

uint8_t ToByte(float value) { return static_cast<uint8_t>(std::clamp(value + 0.5F, 1.0F, 255.0F)); }

}  // namespace

Layer::Layer(const MapChunk& chunk) : Layer(chunk.cols, chunk.rows) {
  const auto at = [](const std::vector<uint8_t>& band, int i) {
    return band.empty() ? 0.0F : static_cast<float>(band[i]);
  };
  for (int i = 0; i < grey.size(); ++i) {
    if (chunk.intensity[i] == kNoData) continue;
    const float stored = at(chunk.deviation, i) * kDeviationStep;
    const float deviation = stored > 0 ? stored : kUsualDeviation;
    grey[i] = chunk.intensity[i];
    variance[i] = deviation * deviation;
    votes[i] = std::max(1.0F, at(chunk.votes, i));
    rival[i] = at(chunk.rival, i);
  }
}

MapChunk Layer::ToChunk(int margin) const {
  MapChunk chunk{.cols = grey.cols() - 2 * margin, .rows = grey.rows() - 2 * margin};
  for (std::vector<uint8_t>* band :
       {&chunk.intensity, &chunk.deviation, &chunk.votes, &chunk.rival}) {
    band->resize(static_cast<size_t>(chunk.cols) * chunk.rows);
  }
  for (int row = 0; row < chunk.rows; ++row) {
    for (int col = 0; col < chunk.cols; ++col) {
      const int from = (row + margin) * grey.cols() + col + margin;
      const int to = row * chunk.cols + col;
      if (votes[from] == 0) continue;
      chunk.intensity[to] = ToByte(grey[from]);
      chunk.deviation[to] = ToByte(std::sqrt(variance[from]) / kDeviationStep);
      chunk.votes[to] = ToByte(votes[from]);
      if (rival[from] > 0) chunk.rival[to] = ToByte(rival[from]);
    }
  }
  return chunk;
}

Raster Layer::Known() const {
  return votes.Like([&](int i) { return votes[i] > 0 ? 1.0F : 0.0F; });
}

Raster LogOf(const Raster& grey) {
  return grey.Like([&](int i) { return grey[i] > 0 ? std::log1p(grey[i] / kPedestal) : 0; });
}

LocalMean::LocalMean(const Raster& known, float sigma_cells)
    : known_(known), sigma_(sigma_cells), counts_(Blur(known, sigma_cells)) {}

Raster LocalMean::operator()(const Raster& values) const {
  const Raster sums = Blur(values.Like([&](int i) { return values[i] * known_[i]; }), sigma_);
  return sums.Like([&](int i) { return sums[i] / (counts_[i] + 1e-6F); });
}

Raster LocalMean::OfProduct(const Raster& a, const Raster& b) const {
  return (*this)(a.Like([&](int i) { return a[i] * b[i]; }));
}

}  // namespace groundlock
