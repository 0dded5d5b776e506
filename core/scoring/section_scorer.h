// Scores captures against the sections of map that lie under them, by any of the six methods.
#pragma once

#include <optional>
#include <span>

#include "groundlock/core/scoring/distance.h"
#include "groundlock/core/scoring/information.h"

namespace groundlock {

// A search wants few bins: sixteen floats are one AVX-512 vector.
constexpr int kSearchBins = 16;

Moments SumMoments(const Capture& capture, const MapSignal& section);

// Immutable and thread-safe. `captures` must outlive it.
class SectionScorer {
 public:
  SectionScorer(std::span<const Capture> captures, Method method, int bins);

  // One section for each capture, on its grid.
  double Score(std::span<const MapSignal> sections) const;

 private:
  std::span<const Capture> captures_;
  std::optional<InformationScorer> information_;
  std::vector<int> offsets_;
};

// A score turned so that higher is better.
inline double Merit(Method method, double score) {
  return IsMutualInformation(method) ? score : -score;
}

}  // namespace groundlock
