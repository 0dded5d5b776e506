// Sections of a map to rank against a capture, and their ranking.
#pragma once

#include <cstdint>
#include <vector>

#include "groundlock/core/scoring/method.h"

namespace groundlock {

// A piece of map, on the capture's grid.
struct Section {
  std::vector<float> values;   // grey levels, 0 to 255
  std::vector<uint8_t> valid;  // 0 where the map has no data; empty when it has data everywhere
};

struct RankedSection {
  int index = 0;  // in the list that was given
  double score = 0;
};

struct SectionRanking {
  std::vector<RankedSection> sections;  // best first; ties keep their order
  NoiseModel noise;                     // as given or estimated
};

}  // namespace groundlock
