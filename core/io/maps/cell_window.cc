#include "groundlock/core/io/maps/cell_window.h"

#include <algorithm>
#include <tuple>

#include "groundlock/core/io/maps/map_writer.h"

namespace groundlock {

std::vector<CellWindow> OccupiedTiles(int cols, int rows,
                                      const std::function<bool(const CellWindow&)>& is_empty) {
  const auto half = [](int cells) { return ((cells - 1) / kMapTileSide + 1) / 2 * kMapTileSide; };
  std::vector<CellWindow> tiles;
  std::vector<CellWindow> pending = {{0, 0, cols, rows}};
  while (!pending.empty()) {
    const CellWindow part = pending.back();
    pending.pop_back();
    if (is_empty(part)) continue;
    if (std::max(part.cols, part.rows) <= kMapTileSide) {
      tiles.push_back(part);
    } else if (part.cols > part.rows) {
      const int west = half(part.cols);
      pending.push_back({part.col + west, part.row, part.cols - west, part.rows});
      pending.push_back({part.col, part.row, west, part.rows});
    } else {
      const int north = half(part.rows);
      pending.push_back({part.col, part.row + north, part.cols, part.rows - north});
      pending.push_back({part.col, part.row, part.cols, north});
    }
  }
  std::sort(tiles.begin(), tiles.end(), [](const CellWindow& a, const CellWindow& b) {
    return std::tie(a.row, a.col) < std::tie(b.row, b.col);
  });
  return tiles;
}

}  // namespace groundlock
