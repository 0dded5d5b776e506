// Scores a rectangle of positions at one heading and tilt: the inner loop of every search.
#pragma once

#include <optional>

#include "groundlock/core/scoring/correlation.h"
#include "groundlock/core/scoring/information.h"
#include "groundlock/core/search/map_patch.h"
#include "groundlock/core/search/work_budget.h"

namespace groundlock {

// Immutable and thread-safe. `captures` must outlive it.
class WindowScorer {
 public:
  // No window is more than `most_cols` positions wide.
  WindowScorer(const Captures& captures, MapLevel map, int bins, int most_cols);

  // Cell (x, y) of the result says how well `first` fits when moved x cells east and y cells
  // north: it rises and falls with the Merit of the score. The
  // result may be wider than `cols`. Tiles that would leave the map level are left out.
  Raster Score(const Placement& first, int cols, int rows, WorkBudget& budget) const;

 private:
  struct Correlators {
    Correlator values;
    Correlator squares;
  };

  Raster ScoreDistance(const Correlators& correlators, const Placement& first, int cols,
                       int rows) const;
  Raster ScoreInformation(const InformationScorer& scorer, const Placement& first, int cols,
                          int rows, WorkBudget& budget) const;

  const Captures& captures_;
  MapLevel map_;

  std::optional<Correlators> correlators_;
  std::vector<Raster> weighted_;  // w t, for each view
  Raster values_;                 // the spectra of the map,
  Raster squares_;                // and of its expected squares

  std::optional<InformationScorer> information_;
  std::vector<uint16_t> cells_;  // the map's bins, then as many cells without data
};

}  // namespace groundlock
