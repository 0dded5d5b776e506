// Lays one frame onto the map's cells.
#pragma once

#include "groundlock/core/geometry/box.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/mapping/fusion/cell_fusion.h"
#include "groundlock/core/mapping/survey_frame.h"

namespace groundlock {

// Half-open ranges of a map's cells. They may leave its frame.
struct Cells {
  int64_t col;
  int64_t end_col;
  int64_t row;
  int64_t end_row;

  int cols() const { return static_cast<int>(end_col - col); }
  int rows() const { return static_cast<int>(end_row - row); }
  Cells Grown(int margin) const {
    return {col - margin, end_col + margin, row - margin, end_row + margin};
  }
};

// The cells of `extent` that `box` touches.
Cells CellsOf(const Box& box, const MapFrame& extent);

// The road that a frame contributes, in its camera's ground frame and on the map.
struct Reach {
  TileGrid grid;
  Box box;
};

// An error names the frame.
absl::StatusOr<std::vector<Reach>> ReachesOf(const std::vector<SurveyFrame>& frames);

// Adds what `frame` shows of `window`, whose cells are `fusion`'s.
absl::Status AddSightings(const SurveyFrame& frame, const SurveyImage& image, const Reach& reach,
                          const MapFrame& extent, const Cells& window, CellFusion& fusion);

}  // namespace groundlock
