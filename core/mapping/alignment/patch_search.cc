#include "groundlock/core/mapping/alignment/patch_search.h"

namespace groundlock {
namespace {

constexpr int kLevel = 2;
constexpr size_t kPeaks = 5;
constexpr int kPeakSpacing = 2;  // tiles that a peak claims on each side

// The sum of `patch` times `field` at every shift that keeps it inside.
GROUNDLOCK_ANY_VECTORS Raster Correlate(const Raster& field, const Raster& patch) {
  Raster sums = Raster::Unset(field.cols() - patch.cols() + 1, field.rows() - patch.rows() + 1);
  for (int down = 0; down < sums.rows(); ++down) {
    for (int across = 0; across < sums.cols(); across += kMaxLanes) {
      std::array<float, kMaxLanes> lanes{};
      for (int row = 0; row < patch.rows(); ++row) {
        const float* values = patch.Row(row);
        const float* under = field.Row(row + down) + across;
        for (int col = 0; col < patch.cols(); ++col) {
#pragma GCC unroll 1
          for (int lane = 0; lane < kMaxLanes; ++lane) {
            lanes[lane] += values[col] * under[col + lane];
          }
        }
      }
      std::copy_n(lanes.begin(), std::min(kMaxLanes, sums.cols() - across),
                  sums.Row(down) + across);
    }
  }
  return sums;
}

// Lines along the way correlate at every forward shift, and would bury the peak in a ridge. So most
// of each column's running mean is taken out. Gaps become zeros.
Raster WithoutRidges(const Raster& detail) {
  constexpr int kReach = 3;
  constexpr float kShare = 0.7F / (2 * kReach + 1);
  const Raster known = detail.Like([&](int i) { return std::isnan(detail[i]) ? 0 : detail[i]; });
  Raster rest = known;
  for (int row = 0; row < detail.rows(); ++row) {
    for (int step = -kReach; step <= kReach; ++step) {
      const float* other = known.Row(std::clamp(row + step, 0, detail.rows() - 1));
      for (int col = 0; col < detail.cols(); ++col) rest.Row(row)[col] -= kShare * other[col];
    }
  }
  return rest.Like([&](int i) { return std::isnan(detail[i]) ? 0 : rest[i]; });
}

// The road straight ahead is the most likely to be ground.
Raster Weights(const GroundPatch& patch) {
  const PatchLevel& level = patch.levels[kLevel];
  return level.detail.Like([&](int i) {
    const double aside = level.grid.At(0, i % level.grid.cols + 0.5).y / (2.5 * patch.height_m);
    return std::isnan(level.detail[i]) ? 0.0F : static_cast<float>(1 / (1 + aside * aside));
  });
}

// `guess` at each heading and relative pitch to try. The second patch turns about its centre.
std::vector<PairGeometry> Hypotheses(const GroundPatch& first, const TileGrid& grid,
                                     const PairGeometry& guess, const MatchWindow& window) {
  const double yaw_step = 3.0 / std::max(grid.rows, grid.cols);  // 1.5 tiles at the edge
  const int turns = static_cast<int>(std::lround(window.yaw_rad / yaw_step));
  const Point centre = CentreOf(grid);
  std::vector<PairGeometry> hypotheses;
  for (int turn = -turns; turn <= turns; ++turn) {
    PairGeometry turned = guess;
    SetMotion(Compose(Compose(MotionOf(guess), {centre.x, centre.y, turn * yaw_step}),
                      {-centre.x, -centre.y}),
              turned);
    for (const int nod : {0, -1, 1}) {
      hypotheses.push_back(turned);
      hypotheses.back()[first.is_map ? kSecondPitch : kFirstPitch] +=
          nod * std::min(window.tilt_sigma_rad, Radians(0.6));
    }
  }
  return hypotheses;
}

}  // namespace

std::vector<PairGeometry> SearchPeaks(const GroundPatch& first, const GroundPatch& second,
                                      const PairGeometry& guess, const MatchWindow& window) {
  const TileGrid& grid = second.levels[kLevel].grid;
  const int reach = static_cast<int>(std::ceil(window.shift_m / grid.tile_m));
  const int side = 2 * reach + 1;
  const auto field = [&](const PairGeometry& geometry) {
    return Warp(first.levels[kLevel].detail, PatchHomography(first, second, kLevel, geometry),
                grid.cols, grid.rows, reach);
  };
  const Raster weights = Weights(second);
  const Raster detail = WithoutRidges(second.levels[kLevel].detail);
  const Raster patch = detail.Like([&](int i) { return detail[i] * weights[i]; });
  const Raster seen = field(guess);
  const Raster overlap =
      Correlate(seen.Like([&](int i) { return std::isnan(seen[i]) ? 0.0F : 1.0F; }), weights);
  const float few = 0.2F * static_cast<float>(grid.size());

  const std::vector<PairGeometry> hypotheses = Hypotheses(first, grid, guess, window);
  Raster scores(side, side);
  std::vector<size_t> best(scores.size());
  for (size_t h = 0; h < hypotheses.size(); ++h) {
    const Raster sums = Correlate(WithoutRidges(field(hypotheses[h])), patch);
    for (int i = 0; i < scores.size(); ++i) {
      const float score = sums[i] / (overlap[i] + few);
      if (score <= scores[i]) continue;
      scores[i] = score;
      best[i] = h;
    }
  }

  std::vector<PairGeometry> peaks;
  float* const begin = scores.Row(0);
  const float highest = *std::max_element(begin, begin + scores.size());
  while (peaks.size() < kPeaks) {
    const int at = static_cast<int>(std::max_element(begin, begin + scores.size()) - begin);
    if (scores[at] <= highest / 2) break;
    const int row = at / side;
    const int col = at % side;
    PairGeometry& peak = peaks.emplace_back(hypotheses[best[at]]);
    SetMotion(Compose(MotionOf(peak), {(row - reach) * grid.tile_m, (reach - col) * grid.tile_m}),
              peak);
    for (int r = std::max(0, row - kPeakSpacing); r < std::min(side, row + kPeakSpacing + 1); ++r) {
      std::fill(scores.Row(r) + std::max(0, col - kPeakSpacing),
                scores.Row(r) + std::min(side, col + kPeakSpacing + 1), 0.0F);
    }
  }
  return peaks;
}

}  // namespace groundlock
