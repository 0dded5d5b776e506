// The paper's own task: which of these sections of the map does the capture show?
#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/tiles.h"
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

// `proceed` is asked before each section; false ends the call with CANCELLED.
absl::StatusOr<SectionRanking> RankSections(const View& capture,
                                            const std::vector<Section>& sections,
                                            const ScoreOptions& options,
                                            const std::function<bool()>& proceed = {});

}  // namespace groundlock
