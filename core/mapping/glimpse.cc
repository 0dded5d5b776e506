#include "groundlock/core/mapping/glimpse.h"

#include "groundlock/core/geometry/grey_rows.h"
#include "groundlock/core/mapping/fusion/layer.h"
#include "groundlock/core/mapping/survey_frame.h"
#include "groundlock/core/scoring/filters.h"

namespace groundlock {

int ShrinkFactor(const ImageView& frame, int cells) {
  return static_cast<int>(std::ceil(std::sqrt(1.0 * frame.width * frame.height / cells)));
}

Raster ShrunkGrey(const ImageView& frame, int factor) {
  Raster grey = Raster::Unset(RoundUp(frame.width, factor), RoundUp(frame.height, factor));
  for (int y = 0; y < grey.rows(); ++y) {
    float* row = grey.Row(y);
    ReadGreyRow(frame, std::min(y, frame.height - 1), row);
    std::fill(row + frame.width, row + grey.cols(), row[frame.width - 1]);
  }
  return Shrink(grey, factor);
}

Glimpse::Glimpse(const ImageView& frame) {
  constexpr int kCells = 15'000;
  const Raster grey = ShrunkGrey(frame, ShrinkFactor(frame, kCells));
  const Raster all = grey.Like([](int /*i*/) { return 1.0F; });
  const Raster light = LocalMean(all, 1.5F)(grey);
  detail_ = grey.Like([&](int i) { return grey[i] - light[i]; });
}

bool Glimpse::ShowsSameAs(const Glimpse& other) const {
  constexpr int kBlock = 8;
  const Raster own = Shrink(Product(detail_, detail_), kBlock);
  const Raster theirs = Shrink(Product(other.detail_, other.detail_), kBlock);
  const Raster shared = Shrink(Product(detail_, other.detail_), kBlock);
  std::vector<double> energies(own.size());
  for (int i = 0; i < own.size(); ++i) energies[i] = std::sqrt(own[i] * theirs[i]);
  const double plain = QuantileOf(energies, 0.4);
  std::vector<double> correlations;
  for (int i = 0; i < own.size(); ++i) {
    if (energies[i] > plain) correlations.push_back(shared[i] / energies[i]);
  }
  return QuantileOf(std::move(correlations), 0.25) > 0.85;
}

}  // namespace groundlock
