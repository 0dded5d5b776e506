#include "groundlock/core/io/maps/unmarked_gaps.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>

namespace groundlock {
namespace {

constexpr int kMaxFills = 4;

// Paint can be far brighter than asphalt, and can saturate a sensor, but is a small part of a road.
bool IsUsedAsHighFill(float value, double share) {
  const bool nines = value == 999 || value == 9999 || value == 99999 || value == 999999;
  const bool saturated = value == 255 || value == 32767 || value == 65535;
  return nines || value >= 1e9F || (saturated && share > 0.25);
}

// Where the data ends on the side of `fill`, if it is one. `rest` is sorted. A raster that was
// resampled has every blend of the two along its edges, so the bulk decides and not the extremes.
std::optional<double> Limit(float fill, double share, std::span<const float> rest) {
  if (rest.empty() || rest.front() == rest.back()) return std::nullopt;
  const double low = rest[rest.size() / 10];
  const double high = rest[rest.size() - 1 - rest.size() / 10];
  const double spread = high - low;
  if (fill < low) {
    const bool far = low - fill > (share > 1e-3 ? 1 : 20) * spread;
    if (fill >= 0 || !far) return std::nullopt;
    const double halfway = std::midpoint<double>(fill, low);
    return spread > 0 ? std::max(halfway, low - 10 * spread) : halfway;
  }
  if (!IsUsedAsHighFill(fill, share) || fill - high <= spread) return std::nullopt;
  const double halfway = std::midpoint<double>(fill, high);
  return spread > 0 ? std::min(halfway, high + 100 * spread) : halfway;
}

}  // namespace

DataRange RemoveFills(std::vector<float>& sorted) {
  DataRange range;
  for (int attempt = 0; attempt < 2 * kMaxFills && !sorted.empty(); ++attempt) {
    const bool bottom = attempt % 2 == 0;
    const float fill = bottom ? sorted.front() : sorted.back();
    const size_t count =
        std::ranges::upper_bound(sorted, fill) - std::ranges::lower_bound(sorted, fill);
    const std::optional<double> limit =
        Limit(fill, static_cast<double>(count) / static_cast<double>(sorted.size()),
              std::span(sorted).subspan(bottom ? count : 0, sorted.size() - count));
    if (!limit) continue;
    (bottom ? range.least : range.most) = static_cast<float>(*limit);
    range.fills.push_back(fill);
    std::erase_if(sorted, [&](float value) { return !range.Holds(value); });
  }
  return range;
}

void ClearCollar(float white, int cols, std::vector<float>& cells) {
  const int rows = static_cast<int>(cells.size()) / cols;
  std::vector<int> pending;
  const auto clear = [&](int at) {
    if (!(cells[at] >= white)) return;
    cells[at] = NAN;
    pending.push_back(at);
  };
  // The side of the largest white square that ends at each cell of this row, and of the one before.
  std::vector<int> sides(cols + 1), above(cols + 1);
  for (int row = 0; row < rows; ++row, sides.swap(above)) {
    for (int col = 0; col < cols; ++col) {
      const int grown = 1 + std::min({sides[col], above[col], above[col + 1]});
      sides[col + 1] = cells[row * cols + col] >= white ? grown : 0;
      if (sides[col + 1] >= kCollarSide) clear(row * cols + col);
    }
  }
  while (!pending.empty()) {
    const int at = pending.back();
    pending.pop_back();
    if (at % cols > 0) clear(at - 1);
    if (at % cols < cols - 1) clear(at + 1);
    if (at >= cols) clear(at - cols);
    if (at / cols < rows - 1) clear(at + cols);
  }
}

}  // namespace groundlock
