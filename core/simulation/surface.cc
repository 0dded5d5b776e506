#include "groundlock/core/simulation/surface.h"

#include <algorithm>
#include <utility>

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

constexpr int kMaxTaps = 12;

Texels Halve(const Texels& fine) {
  Texels coarse{fine.rows / 2, fine.cols / 2};
  coarse.grey.reserve(fine.grey.size() / 4);
  for (int row = 0; row < coarse.rows; ++row) {
    const uint8_t* near = &fine.grey[2 * row * fine.cols];
    const uint8_t* far = near + fine.cols;
    for (int col = 0; col < fine.cols; col += 2) {
      coarse.grey.push_back((near[col] + near[col + 1] + far[col] + far[col + 1] + 2) / 4);
    }
  }
  return coarse;
}

// Bilinear, in 256ths of a texel and 65,536ths of a grey level. `row` is not negative.
int Tap(const Texels& texels, int row, int col) {
  col = std::clamp(col, 0, (texels.cols - 1) * 256 - 1);
  int near = row >> 8;
  while (near >= texels.rows) near -= texels.rows;
  const int far = near + 1 == texels.rows ? 0 : near + 1;
  const auto across = [&](int texel_row) {
    const uint8_t* pair = &texels.grey[texel_row * texels.cols + (col >> 8)];
    return pair[0] * 256 + (pair[1] - pair[0]) * (col & 255);
  };
  const int start = across(near);
  return start * 256 + (across(far) - start) * (row & 255);
}

}  // namespace

Surface::Surface(Texels finest) {
  levels_[0] = std::move(finest);
  for (size_t i = 1; i < levels_.size(); ++i) levels_[i] = Halve(levels_[i - 1]);
}

float Surface::Mean(const Point& centre, const Point& reach, double width_m) const {
  const double length_m = 2 * std::max(std::abs(reach.x), std::abs(reach.y));
  const double wanted_m = std::max(width_m, length_m / kMaxTaps);
  size_t level = 0;
  double per_metre = 1 / kTexelSize;
  for (; level + 1 < levels_.size() && wanted_m * per_metre > 1.5; ++level) per_metre /= 2;
  const Texels& texels = levels_[level];

  const int taps = std::min(kMaxTaps, 1 + static_cast<int>(length_m * per_metre * 0.7));
  const double share = 1.0 / taps;
  // Whole repeats of the picture come off, and one goes back on, so that no tap's row is negative.
  double row = (centre.x + reach.x * (share - 1)) * per_metre - 0.5;
  row -= static_cast<double>((FloorToInt(row / texels.rows) - 1) * texels.rows);
  const double col = (centre.y + reach.y * (share - 1) + kRoadWidth / 2) * per_metre - 0.5;
  const auto first_row = static_cast<int>(row * 256);
  const auto first_col = static_cast<int>(col * 256);
  const auto row_step = static_cast<int>(reach.x * share * per_metre * 512);
  const auto col_step = static_cast<int>(reach.y * share * per_metre * 512);

  int sum = 0;
  for (int i = 0; i < taps; ++i) {
    sum += Tap(texels, std::max(0, first_row + i * row_step), first_col + i * col_step);
  }
  return static_cast<float>(sum * share * 0x1p-16);
}

}  // namespace groundlock
