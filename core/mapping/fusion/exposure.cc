#include "groundlock/core/mapping/fusion/exposure.h"

#include <tbb/parallel_for.h>

#include "absl/strings/str_cat.h"
#include "groundlock/core/geometry/footprints.h"
#include "groundlock/core/mapping/alignment/ground_patch.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kFramesAtOnce = 64;
constexpr double kMemory = 30;  // frames, over which a gain returns to 1
constexpr double kMostGain = 3;

struct Thumbnail {
  TileGrid grid;
  Raster log_grey;  // NaN where unseen, clipped or black; empty for a frame that is skipped
};

absl::StatusOr<Thumbnail> ThumbnailOf(const SurveyFrame& frame, size_t index,
                                      const ImageLoader& load) {
  constexpr int kCoarser = 4;
  const absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
  if (!loaded.ok()) return loaded.status();
  const std::optional<SurveyImage>& image = *loaded;
  const absl::StatusOr<TileGrid> fine = PatchGrid(frame.camera);
  if (!image || !fine.ok()) return Thumbnail();
  const TileGrid grid = {fine->tile_m * kCoarser, fine->near_m, fine->rows / kCoarser,
                         fine->cols / kCoarser, fine->left_m};
  const absl::StatusOr<Tiles> tiles =
      Footprints(frame.camera, grid).Average(image->image.View(), image->MaskView());
  GROUNDLOCK_RETURN_IF_ERROR(Within(absl::StrCat("frames[", index, "]"), tiles.status()));
  return Thumbnail{grid, Raster::Of(grid.cols, grid.rows, [&](int i) {
                     const float grey = tiles->values[i];
                     return tiles->IsValid(i) && grey > 5 && grey < 245 ? std::log(grey) : NAN;
                   })};
}

// How much brighter `second` shows the road than `first`, as a logarithm. The median ignores cars.
std::optional<double> Brightening(const Thumbnail& first, const Thumbnail& second,
                                  const Pose& motion) {
  constexpr size_t kLeastTiles = 30;
  const TileGrid& grid = second.grid;
  const Point corner = first.grid.At(0.5, 0.5);
  std::vector<double> ratios;
  for (int i = 0; i < second.log_grey.size(); ++i) {
    const int row = i / grid.cols;
    const Point at = Transform(motion, grid.At(row + 0.5, i % grid.cols + 0.5));
    const float before =
        Sample(first.log_grey, static_cast<float>((corner.y - at.y) / first.grid.tile_m),
               static_cast<float>((at.x - corner.x) / first.grid.tile_m));
    if (const float ratio = second.log_grey[i] - before; !std::isnan(ratio))
      ratios.push_back(ratio);
  }
  if (ratios.size() < kLeastTiles) return std::nullopt;
  return QuantileOf(std::move(ratios), 0.5);
}

struct Step {
  double length_m = 0;
  std::optional<double> brightening;
};

// Asphalt looks darker or brighter as one nears it, whatever the exposure. That part goes with the
// distance travelled, and must not add up. Steps that stand out are left out of its estimate.
double BrighteningPerMetre(const std::vector<Step>& steps) {
  std::vector<double> sizes;
  for (const Step& step : steps) {
    if (step.brightening) sizes.push_back(std::abs(*step.brightening));
  }
  const double most = 3 * QuantileOf(sizes, 0.5);
  double sum = 0;
  double metres = 1e-3;
  for (const Step& step : steps) {
    if (!step.brightening || std::abs(*step.brightening) > most) continue;
    sum += *step.brightening;
    metres += step.length_m;
  }
  return sum / metres;
}

// Minimizes the sum of (g[i] - g[i - 1] + brightening[i])^2 + (g[i] / kMemory)^2 over the log gains
// g, with a Kalman filter forwards and a smoother back.
std::vector<double> LogGains(const std::vector<Step>& steps) {
  constexpr double kPull = 1 / (kMemory * kMemory);
  const double trend = BrighteningPerMetre(steps);
  const auto change = [&](size_t i) {
    return trend * steps[i].length_m - steps[i].brightening.value_or(0);
  };
  std::vector<double> gains(steps.size());
  std::vector<double> weights(steps.size(), kPull);
  for (size_t i = 1; i < steps.size(); ++i) {
    if (!steps[i].brightening) continue;
    const double carried = weights[i - 1] / (weights[i - 1] + 1);
    weights[i] += carried;
    gains[i] = carried * (gains[i - 1] + change(i)) / weights[i];
  }
  for (size_t i = steps.size() - 1; i > 0; --i) {
    if (!steps[i].brightening) continue;
    gains[i - 1] = (weights[i - 1] * gains[i - 1] + gains[i] - change(i)) / (weights[i - 1] + 1);
  }
  return gains;
}

}  // namespace

absl::Status EvenExposure(const ImageLoader& load, const SurveyProgress& progress,
                          std::vector<SurveyFrame>& frames) {
  double done = 0;
  for (const Sequence& sequence : SequencesOf(frames)) {
    const std::vector<size_t>& members = sequence.frames;
    std::vector<Step> steps;
    Thumbnail last;
    for (size_t start = 0; start < members.size(); start += kFramesAtOnce) {
      std::vector<absl::StatusOr<Thumbnail>> batch(std::min(kFramesAtOnce, members.size() - start));
      tbb::parallel_for(size_t{0}, batch.size(), [&](size_t i) {
        batch[i] = ThumbnailOf(frames[members[start + i]], members[start + i], load);
      });
      for (absl::StatusOr<Thumbnail>& thumbnail : batch) {
        GROUNDLOCK_RETURN_IF_ERROR(thumbnail.status());
        const size_t i = steps.size();
        const Pose motion = Between(CameraPose(frames[members[i - std::min<size_t>(i, 1)]]),
                                    CameraPose(frames[members[i]]));
        steps.push_back({std::hypot(motion.x, motion.y), Brightening(last, *thumbnail, motion)});
        last = *std::move(thumbnail);
      }
      done += static_cast<double>(batch.size());
      if (progress) progress(done / static_cast<double>(frames.size()));
    }
    const std::vector<double> gains = LogGains(steps);
    for (size_t i = 0; i < members.size(); ++i) {
      frames[members[i]].gain = std::clamp(std::exp(gains[i]), 1 / kMostGain, kMostGain);
    }
  }
  return absl::OkStatus();
}

}  // namespace groundlock
