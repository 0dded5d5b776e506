#include "groundlock/core/mapping/fusion/cell_fusion.h"

#include <algorithm>
#include <array>
#include <span>

namespace groundlock {
namespace {

constexpr int kKept = 12;

// Grey levels by which sightings of one cell differ through exposure and viewing angle alone.
constexpr float kUsualMiss = 20;

// On the variance: a view from about a fifth further off. Over a longer baseline, the relief of the
// ground itself would look like parallax.
constexpr float kFarther = 1.8F;

struct FusedCell {
  float value;
  float noise;
  float scatter;
};

FusedCell FuseCell(std::span<const Sighting> seen) {
  std::array<Sighting, kKept> storage;
  const std::span<Sighting> sorted(storage.data(), seen.size());
  std::ranges::partial_sort_copy(seen, sorted, {}, &Sighting::value, &Sighting::value);

  float total = 0;
  for (const Sighting& s : sorted) total += 1 / s.variance;
  float median = sorted.back().value;
  float below = 0;
  for (const Sighting& s : sorted) {
    below += 1 / s.variance;
    if (2 * below >= total) {
      median = s.value;
      break;
    }
  }

  // Cauchy weights around the median.
  float weights = 0;
  float sum = 0;
  float scatter = 0;
  for (const Sighting& s : sorted) {
    const float miss = s.value - median;
    const float weight = 1 / (s.variance * (1 + miss * miss / (kUsualMiss * kUsualMiss)));
    weights += weight;
    sum += weight * s.value;
    scatter += miss * miss / s.variance;
  }
  // Sightings that disagree leave the cell uncertain, however many they are.
  return {sum / weights, 1 / weights, scatter / total};
}

}  // namespace

CellFusion::CellFusion(int cols, int rows)
    : cols_(cols), rows_(rows), counts_(cols * rows), sightings_(counts_.size() * kKept) {}

void CellFusion::Add(int col, int row, const Sighting& sighting) {
  const size_t cell = row * cols_ + col;
  const std::span<Sighting> kept(&sightings_[cell * kKept], kKept);
  if (counts_[cell] < kKept) {
    kept[counts_[cell]++] = sighting;
    return;
  }
  Sighting& worst = *std::ranges::max_element(kept, {}, &Sighting::variance);
  if (sighting.variance < worst.variance) worst = sighting;
}

FusedVisit CellFusion::Fuse() const {
  FusedVisit visit{{cols_, rows_}, {cols_, rows_}, {cols_, rows_}, {cols_, rows_}};
  std::array<Sighting, kKept> storage;
  for (int cell = 0; cell < cols_ * rows_; ++cell) {
    const std::span<const Sighting> seen(&sightings_[size_t{kKept} * cell], counts_[cell]);
    if (seen.empty()) continue;
    const FusedCell fused = FuseCell(seen);
    visit.layer.grey[cell] = std::max(1.0F, fused.value);
    visit.layer.variance[cell] = fused.noise + fused.scatter;
    visit.layer.votes[cell] = 1;
    visit.noise[cell] = fused.noise;
    if (seen.size() == 1) continue;

    const std::span<Sighting> best_first(storage.data(), seen.size());
    std::ranges::partial_sort_copy(seen, best_first, {}, &Sighting::variance, &Sighting::variance);
    const auto farther = std::ranges::partition_point(best_first, [&](const Sighting& sighting) {
      return sighting.variance < kFarther * best_first.front().variance;
    });
    const size_t near = std::min<size_t>(farther - best_first.begin(), seen.size() - 1);
    visit.near[cell] = std::max(1.0F, FuseCell(best_first.first((near + 1) / 2)).value);
    visit.far[cell] = std::max(
        1.0F, FuseCell(best_first.subspan(near, std::min(near, seen.size() - near))).value);
  }
  return visit;
}

}  // namespace groundlock
