#include "groundlock/server/handling/search_memory.h"

#include <algorithm>
#include <cmath>

#include "groundlock/core/scoring/section_scorer.h"

namespace groundlock::server {
namespace {

// Fitted to the server's peak resident size, on long, wide, scattered and coarse grids.
constexpr double kBytesPerTile = 100;
constexpr double kBytesPerCell = 256;  // of the square on the views' diameter

// Each match keeps the map under its tiles, and a second attempt lives beside the first.
constexpr double kBytesPerTileOfMatch = 20;
constexpr double kUnlistedMatches = 15;

// The search merges map cells to about a tile, but at most this many to a side.
constexpr double kMostMergedCells = 16;

}  // namespace

int64_t SearchBytes(const std::vector<View>& views, const SearchOptions& options,
                    double resolution_m) {
  double tiles = 0;
  double merged = 1;
  std::vector<Point> corners;
  for (const View& view : views) {
    const TileGrid& grid = view.tiles.grid;
    tiles += grid.size();
    merged = std::clamp(std::floor(grid.tile_m / resolution_m + 1e-6), merged, kMostMergedCells);
    for (const int row : {0, grid.rows}) {
      for (const int col : {0, grid.cols}) {
        corners.push_back(Transform(GroundFrame(view.camera.mount), grid.At(row, col)));
      }
    }
  }
  double diameter_m = 0;
  for (const Point& a : corners) {
    for (const Point& b : corners) {
      diameter_m = std::max(diameter_m, std::hypot(a.x - b.x, a.y - b.y));
    }
  }
  // The search refuses views that reach further, and says why.
  constexpr double kMostCellsAcross = 2000;
  const double across = std::min(diameter_m / (merged * resolution_m), kMostCellsAcross);
  const double matches = options.max_candidates + kUnlistedMatches;
  const double per_match =
      options.score.normalize ? kBytesPerTileOfMatch : 2 * kBytesPerTileOfMatch;
  return static_cast<int64_t>((kBytesPerTile + matches * per_match) * tiles +
                              kBytesPerCell * across * across) +
         PosteriorBytes(tiles, options.score);
}

int64_t PosteriorBytes(double tiles, const ScoreOptions& options) {
  if (!IsMutualInformation(options.method)) return 0;
  const int bins = options.bins.value_or(options.normalize ? kSearchBins : kMaxBins);
  return static_cast<int64_t>(tiles * sizeof(float) * RoundUp(bins, kMaxLanes));
}

}  // namespace groundlock::server
