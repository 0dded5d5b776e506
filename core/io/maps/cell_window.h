// Finds the parts of a raster that are worth reading.
#pragma once

#include <functional>
#include <vector>

namespace groundlock {

struct CellWindow {
  int col = 0;
  int row = 0;
  int cols = 0;
  int rows = 0;

  int size() const { return cols * rows; }
};

// The tiles of a raster of `cols` by `rows` cells that may hold data, in row-major order. It halves
// the raster again and again and drops each part that `is_empty`, so the work follows the data and
// not its bounding box.
std::vector<CellWindow> OccupiedTiles(int cols, int rows,
                                      const std::function<bool(const CellWindow&)>& is_empty);

}  // namespace groundlock
