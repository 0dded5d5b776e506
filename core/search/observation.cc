#include "groundlock/core/search/observation.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/scoring/transient.h"
#include "groundlock/core/search/mount_report.h"
#include "groundlock/core/search/refine/warp.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A map finer than this, relative to the tiles, is searched at more than their resolution.
constexpr int kMostMergedCells = 16;

// The share of the attitude prior that no plane takes up, because the road is not one.
constexpr double kUnevenness = 0.25;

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

NoisyTiles Remounted(NoisyTiles tiles, const Tilt& correction, double height_m) {
  const Homography to_ground = TileToGround(tiles.grid);
  const Homography to_source =
      (to_ground.Inverse() * Untilt(correction, height_m) * to_ground).Inverse();
  const auto warp = [&](const Raster& plane, float outside) {
    return Warp(plane, to_source, tiles.grid.cols, tiles.grid.rows, outside);
  };
  const Raster share = warp(tiles.valid, 0);
  tiles.valid = share.Like([&](int i) { return share[i] > 0.999F ? 1.0F : 0.0F; });
  tiles.grey = Product(tiles.valid, warp(tiles.grey, 0));
  tiles.sensor_variance = warp(tiles.sensor_variance, 1);
  return tiles;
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

Observation Observe(const GroundMap& map, const Query& query, const Coverage& coverage,
                    const std::vector<Tilt>& corrections, const SearchModel& model) {
  const MapStyle style = StyleOf(map, coverage.cell_m);
  const SearchOptions& options = query.options;
  const ScoreOptions& score = options.score;
  Observation seen{.model = model,
                   .coverage = coverage,
                   .style = style,
                   .scored = {score.method},
                   .bins = score.bins.value_or(kSearchBins),
                   .sigma = TiltSigma(options, model)};
  seen.coverage.corners.clear();
  double weights = 0;
  double squared_weights = 0;
  for (const View& view : query.views) {
    NoisyTiles tiles = AddNoiseModel(view, score);
    const Tilt correction = corrections.empty() ? Tilt() : corrections[seen.noise.size()];
    seen.noise.push_back(tiles.noise);
    Mount mount = view.camera.mount;
    if (correction != Tilt()) tiles = Remounted(std::move(tiles), correction, mount.height_m);
    mount.height_m *= std::exp(correction.log_height);
    if (const int factor = Factor(coverage.cell_m, tiles.grid.tile_m); factor > 1) {
      tiles = Coarsen(tiles, factor);
    }
    const NoisyTiles halved = Coarsen(tiles, 2);
    Raster loss = LightLoss(halved.grey, halved.valid, style.black);
    Raster discount = Enlarge(Discount(loss), 2, tiles.grid.cols, tiles.grid.rows);
    const Normalization how{
        style.band.InCellsOf(static_cast<float>(tiles.grid.tile_m / coverage.cell_m)),
        mount.height_m, kUnevenness * options.pitch_sigma_rad, &discount};
    Capture fitted = NormalizedCapture(tiles, Method::kGip2d, how);
    if (fitted.mean_square_detail < kBlankMeanSquare || !(Sum(fitted.weight) > 0)) continue;

    seen.view_indices.push_back(static_cast<int>(seen.noise.size()) - 1);
    const auto corners = coverage.corners.begin() + 4 * seen.view_indices.back();
    seen.coverage.corners.insert(seen.coverage.corners.end(), corners, corners + 4);
    seen.faint = seen.faint && IsFaint(tiles, fitted);
    weights += Sum(fitted.weight);
    squared_weights += Dot(fitted.weight, fitted.weight);
    if (!score.normalize) {
      seen.scored.views.push_back(RawCapture(tiles, score.method));
    } else {
      seen.scored.views.push_back(
          score.method == Method::kGip2d ? fitted : NormalizedCapture(tiles, score.method, how));
    }
    seen.slopes.push_back(SumSlopes(fitted, fitted.value, fitted.value));
    seen.fitted.views.push_back(std::move(fitted));
    seen.fitted.mounts.push_back(mount);
    seen.light_loss.push_back(std::move(loss));
    seen.shadow_loss.push_back(ShadowLoss(halved.grey, halved.valid, style.black));
    seen.discounts.push_back(std::move(discount));
    seen.corrections.push_back(correction);
    // A zoom that has been measured is itself a little off.
    seen.sigma.log_zoom = std::max(seen.sigma.log_zoom, std::abs(correction.log_zoom) / 20);
  }
  if (!seen.view_indices.empty() && seen.view_indices.size() < query.views.size()) {
    std::vector<View> kept;
    for (const int v : seen.view_indices)
      kept.push_back({query.views[v].camera, {query.views[v].tiles.grid}});
    const Coverage of_kept = MeasureCoverage(map, kept);
    seen.coverage.anchor = of_kept.anchor;
    seen.coverage.radius_m = of_kept.radius_m;
  }
  seen.coverage.mounts = seen.scored.mounts = seen.fitted.mounts;
  // Kish's effective sample size.
  seen.independent_tiles = weights * weights / (squared_weights + 1e-60) / style.cells_per_sample;
  return seen;
}

}  // namespace groundlock
