#include "groundlock/core/search/observation.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A map finer than this, relative to the tiles, is searched at more than their resolution.
constexpr int kMostMergedCells = 16;

// One independent sample for each square of this many cells, about the normalization's reach.
constexpr double kCellsPerSample = 16;

// The share of the attitude prior that no plane takes up, because the road is not one.
constexpr double kUnevenness = 0.3;

// The road under view is about four camera heights away, so a slope also changes the height.
constexpr double kHeightPerPitch = 4;

// Less detail than rounding to whole grey levels leaves.
constexpr double kBlankMeanSquare = 0.02;

int Factor(double coarse_m, double fine_m) {
  return static_cast<int>(std::clamp(std::floor(coarse_m / fine_m + 0.35), 1.0, 4096.0));
}

bool IsFaint(const NoisyTiles& tiles, const Capture& fitted) {
  const double noise = tiles.noise.intrinsic_variance +
                       Dot(tiles.valid, tiles.sensor_variance) / std::max(Sum(tiles.valid), 1.0);
  return fitted.mean_square_detail < 2 * noise + 1;
}

}  // namespace

Coverage MeasureCoverage(const GroundMap& map, const std::vector<View>& views) {
  const double resolution = map.frame().resolution_m;
  Coverage coverage;
  for (const View& view : views) {
    const int merged = std::min(Factor(view.tiles.grid.tile_m, resolution), kMostMergedCells);
    coverage.cell_m = std::max(coverage.cell_m, merged * resolution);
  }
  for (const View& view : views) {
    const TileGrid& grid = view.tiles.grid;
    const Pose frame = GroundFrame(view.camera.mount);
    for (const int row : {0, grid.rows}) {
      for (const int col : {0, grid.cols})
        coverage.corners.push_back(Transform(frame, grid.At(row, col)));
    }
    coverage.mounts.push_back(view.camera.mount);
    // Near tiles count most.
    const Point middle = Transform(frame, grid.At(0.3 * grid.rows, 0.5 * grid.cols));
    coverage.anchor.x += middle.x / views.size();
    coverage.anchor.y += middle.y / views.size();
    coverage.cells += grid.size() * std::pow(grid.tile_m / coverage.cell_m, 2);
  }
  for (const Point& corner : coverage.corners) {
    coverage.radius_m = std::max(
        coverage.radius_m, std::hypot(corner.x - coverage.anchor.x, corner.y - coverage.anchor.y));
  }
  return coverage;
}

absl::Status Validate(const Coverage& coverage) {
  constexpr double kMostCells = 1000;
  const double most = kMostCells * coverage.cell_m;
  if (coverage.radius_m <= most) return absl::OkStatus();
  return InvalidField("views reach (m)", coverage.radius_m,
                      absl::StrCat("at most ", most, " for these tiles on this map"));
}

Captures Captures::At(double cell_m) const {
  Captures coarse{method, mounts};
  for (const Capture& view : views) {
    const int factor = Factor(cell_m, view.grid.tile_m);
    coarse.views.push_back(factor == 1 ? view : Coarsen(view, factor));
  }
  return coarse;
}

Observation Observe(const Query& query, const Coverage& coverage) {
  const SearchOptions& options = query.options;
  const ScoreOptions& score = options.score;
  Observation seen{.coverage = coverage,
                   .scored = {score.method},
                   .bins = score.bins.value_or(kSearchBins),
                   .sigma = {options.pitch_sigma_rad, options.roll_sigma_rad,
                             kHeightPerPitch * options.pitch_sigma_rad}};
  double weights = 0;
  double squared_weights = 0;
  for (const View& view : query.views) {
    NoisyTiles tiles = AddNoiseModel(view, score);
    seen.noise.push_back(tiles.noise);
    if (const int factor = Factor(coverage.cell_m, tiles.grid.tile_m); factor > 1) {
      tiles = Coarsen(tiles, factor);
    }
    const double cells_per_tile = tiles.grid.tile_m / coverage.cell_m;
    const Normalization how{static_cast<float>(std::max(1.0, kDetailCells / cells_per_tile)),
                            view.camera.mount.height_m, kUnevenness * options.pitch_sigma_rad};
    Capture fitted = NormalizedCapture(tiles, Method::kGip2d, how);
    if (fitted.mean_square_detail < kBlankMeanSquare || !(Sum(fitted.weight) > 0)) continue;

    seen.view_indices.push_back(static_cast<int>(seen.noise.size()) - 1);
    seen.faint = seen.faint && IsFaint(tiles, fitted);
    weights += Sum(fitted.weight);
    squared_weights += Dot(fitted.weight, fitted.weight);
    if (!score.normalize) {
      seen.scored.views.push_back(RawCapture(tiles, score.method));
    } else {
      seen.scored.views.push_back(
          score.method == Method::kGip2d ? fitted : NormalizedCapture(tiles, score.method, how));
    }
    seen.fitted.views.push_back(std::move(fitted));
    seen.fitted.mounts.push_back(view.camera.mount);
  }
  seen.coverage.mounts = seen.scored.mounts = seen.fitted.mounts;
  // Kish's effective sample size.
  seen.independent_tiles = weights * weights / (squared_weights + 1e-60) / kCellsPerSample;
  return seen;
}

}  // namespace groundlock
