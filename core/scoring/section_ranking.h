// The paper's own task: which of these sections of the map does the capture show?
#pragma once

#include <functional>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/scoring/sections.h"

namespace groundlock {

// `proceed` is asked before each section; false ends the call with CANCELLED.
absl::StatusOr<SectionRanking> RankSections(const View& capture,
                                            const std::vector<Section>& sections,
                                            const ScoreOptions& options,
                                            const std::function<bool()>& proceed = {});

}  // namespace groundlock
