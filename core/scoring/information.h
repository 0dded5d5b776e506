// NMI, ENMI1D and ENMI2D: (H(A) + H(B)) / H(A, B) over the joint distribution of tile and map.
//
// ENMI2D's joint factors. Each tile adds its posterior, one short vector, to the row of its map
// cell's bin: that is ENMI1D's joint. The map's noise is the same for all cells, so it can then
// blur the rows once for each candidate instead of once for each tile. NMI is the case with no
// noise.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "groundlock/core/scoring/capture.h"
#include "groundlock/core/scoring/map_signal.h"

namespace groundlock {

// Gaussians integrated over equal bins, with their tails folded into the end bins.
struct Posteriors {
  struct Band {
    int16_t first;  // a multiple of kMaxLanes; outside the band all mass is zero
    int16_t end;
  };
  int stride = 0;  // the bins, rounded up to kMaxLanes
  std::vector<float> mass;
  std::vector<Band> bands;
};

// Immutable and thread-safe.
class InformationScorer {
 public:
  // The tiles are those of `captures` whose weight is above 0, in order.
  InformationScorer(std::span<const Capture> captures, int bins);

  // Appends each cell's bin. A cell without data gets a bin of its own, and tiles that land on it
  // count as independent of the map.
  void Quantize(const MapSignal& map, std::vector<uint16_t>& cells) const;

  uint16_t NoData() const { return bins_ * tiles_.stride / kMaxLanes; }

  // Scores `count` candidates. Candidate c puts tile i on cells[offsets[i] + c].
  void Score(const uint16_t* cells, std::span<const int> offsets, int count, float* scores) const;

 private:
  int bins_;
  float half_range_;
  Posteriors tiles_;
  Posteriors map_;  // of a cell in each bin; empty for a noiseless map
};

}  // namespace groundlock
