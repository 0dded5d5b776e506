#include "groundlock/core/mapping/cell_fusion.h"

#include <algorithm>
#include <span>

namespace groundlock {
namespace {

constexpr int kKept = 12;

// Grey levels by which sightings of one cell differ through exposure and viewing angle alone.
constexpr float kUsualMiss = 20;

Sighting FuseCell(std::span<const Sighting> seen) {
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
  return {sum / weights, 1 / weights + scatter / total};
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

MapChunk CellFusion::Fuse() const {
  const auto to_byte = [](float value) { return std::clamp(std::lround(value), 1L, 255L); };
  MapChunk chunk{.cols = cols_, .rows = rows_};
  chunk.intensity.resize(counts_.size(), kNoData);
  chunk.deviation.resize(counts_.size());
  for (size_t cell = 0; cell < counts_.size(); ++cell) {
    if (counts_[cell] == 0) continue;
    const Sighting fused = FuseCell({&sightings_[cell * kKept], counts_[cell]});
    chunk.intensity[cell] = to_byte(fused.value);
    chunk.deviation[cell] = to_byte(std::sqrt(fused.variance) / kDeviationStep);
  }
  return chunk;
}

}  // namespace groundlock
