// Matches lists of frame pairs on every core, a batch at a time, so that only a few dozen patches
// are in memory however long the survey is.
#pragma once

#include <vector>

#include "groundlock/core/mapping/alignment/link.h"

namespace groundlock {

// Half-widths of windows, in patch depths (9 m for a car).
constexpr double kWideShift = 0.6;
constexpr double kNarrowShift = 0.05;

struct MatchTask {
  FramePair pair;
  PairGeometry guess;
  MatchWindow window;
};

class PairMatcher {
 public:
  // `frames` and `map`, which may be null, must outlive it.
  static absl::StatusOr<PairMatcher> Create(const std::vector<SurveyFrame>& frames,
                                            ImageLoader load, const GroundMap* map);

  const std::vector<TileGrid>& grids() const { return grids_; }

  // The links of the tasks that match, in their order. Tasks that share frames should be adjacent.
  absl::StatusOr<std::vector<Link>> Match(const std::vector<MatchTask>& tasks,
                                          const SurveyProgress& progress) const;

 private:
  PairMatcher(const std::vector<SurveyFrame>& frames, ImageLoader load, const GroundMap* map)
      : frames_(frames), load_(std::move(load)), map_(map) {}

  // Nothing for a frame that is skipped.
  absl::StatusOr<std::optional<GroundPatch>> Patch(size_t index) const;

  const std::vector<SurveyFrame>& frames_;
  ImageLoader load_;
  const GroundMap* map_;
  std::vector<TileGrid> grids_;
};

}  // namespace groundlock
