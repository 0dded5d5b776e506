// What a search costs. The rates are those of one AVX-512 core; a server scales them by what it
// sees.

#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/core/search/scan/scan_plan.h"

namespace groundlock {
namespace {

// In seconds.
constexpr struct {
  double tile = 30e-9;          // noise and normalization
  double patch_cell = 3e-9;     // normalizing the map, where the cache lacks it
  double map_cell = 1e-9;       // merging a finer map
  double turned_cell = 12e-9;   // turning the views
  double product = 0.011e-9;    // one tile at one pose, by distance
  double posterior = 0.9e-9;    // the same by mutual information, for each vector
  double joint_vector = 20e-9;  // entropies
  double peak_cell = 8e-9;      // refinement
} kPer;

// The area in which the anchor is tried, without visiting each of a large map's blocks.
double AnchorArea(const GroundMap& map, const Box& bounds) {
  constexpr size_t kMostProbes = 2000;
  const double side = GroundMap::kBlockSide * map.frame().resolution_m;
  const Box near = bounds.Grown(side);
  const std::span<const Point> band = BlocksInBand(map, near);
  const size_t stride = band.size() / kMostProbes + 1;
  double blocks = 0;
  for (size_t i = 0; i < band.size(); i += stride) {
    if (band[i].x >= near.west && band[i].x <= near.east) blocks += static_cast<double>(stride);
  }
  // Regions are rectangles and roads are not; a window near the map is scanned whatever the probes
  // hit.
  return std::min(bounds.width() * bounds.height(), 3 * (blocks + stride) * side * side);
}

double ScanWork(const GroundMap& map, const Coverage& coverage, const ScanPlan& plan,
                const ScoreOptions& score) {
  const Box bounds = AnchorBounds(plan);
  const double area = AnchorArea(map, bounds);
  const double step = plan.step_m;
  const Window& window = plan.area.window;
  const double places =
      std::min(area / (step * step), (2 * window.x_m / step + 1) * (2 * window.y_m / step + 1));
  const double regions = std::max(1.0, area / std::pow(kRegionSteps * step, 2));
  const double side = std::sqrt(area / regions);
  const double patch_area = regions * (side + plan.reach.width()) * (side + plan.reach.height());

  const double tiles = coverage.cells / (plan.factor * plan.factor);
  double per_place = tiles * kPer.product;
  if (IsMutualInformation(score.method)) {
    const int bins = score.bins.value_or(kSearchBins);
    const int vectors = RoundUp(bins, kMaxLanes) / kMaxLanes;
    per_place = vectors * (tiles * kPer.posterior + bins * kPer.joint_vector * vectors);
  }
  return patch_area * (kPer.patch_cell / std::pow(coverage.cell_m, 2) +
                       kPer.map_cell / std::pow(map.frame().resolution_m, 2)) +
         plan.attitudes.size() * (regions * tiles * kPer.turned_cell + places * per_place) +
         plan.peaks * coverage.cells * kPer.peak_cell;
}

}  // namespace

double EstimateWork(const GroundMap& map, const Query& query) {
  const Coverage coverage = MeasureCoverage(map, query.views);
  double seconds = 0;
  for (const View& view : query.views) seconds += view.tiles.grid.size() * kPer.tile;
  if (!Validate(coverage).ok()) return seconds;
  const SearchArea area =
      AreaOf(map, query.prior, WindowOn(map, query.prior.value_or(Pose{}), query.window), coverage);
  if (!MayMeetMap(map, coverage, area)) return seconds;
  const auto scan = [&](const SearchArea& over, Pass pass, const ScoreOptions& score) {
    return ScanWork(map, coverage, PlanScan(coverage, over, pass, query.options.pitch_sigma_rad),
                    score);
  };
  // As if no pass were conclusive.
  const ScoreOptions& score = query.options.score;
  for (const Pass pass : WindowPasses(coverage, query, area))
    seconds += scan(area, pass, pass == Pass::kMounts ? ScoreOptions() : score);
  if (query.options.explain) seconds += std::min(4 * seconds, 0.1);
  const SearchArea middle = IsWide(coverage, area.window) ? SearchArea{area.centre} : area;
  seconds += scan(Surroundings(middle, SearchModel().surroundings_cells * coverage.cell_m),
                  Pass::kSurroundings, {});
  return seconds;
}

}  // namespace groundlock
