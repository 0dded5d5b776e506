#include "groundlock/core/mapping/fixed_layer/layer_learning.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/core/geometry/grey_rows.h"
#include "groundlock/core/mapping/fixed_layer/occluders.h"
#include "groundlock/core/mapping/fusion/layer.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kLeastViews = 12;
constexpr float kMostLampGain = 5;  // dimmer road is mostly noise, and counts as hidden

// In cells. Anything broader is only light, which matching ignores.
constexpr float kFineDetail = 2;
constexpr float kBroadDetail = 6;

// In the sample's cells.
struct LayerCells {
  explicit LayerCells(const Raster& like)
      : hidden(like.cols(), like.rows()), log_gain(hidden), offset(hidden) {}

  Raster hidden;
  Raster log_gain;
  Raster offset;
};

Raster Less(const Raster& a, const Raster& b) {
  return a.Like([&](int i) { return a[i] - b[i]; });
}

// The share of `road` in which `holds`.
double ShareOf(const Raster& road, const std::function<bool(int)>& holds) {
  double cells = 0;
  for (int i = 0; i < road.size(); ++i) cells += road[i] > 0 && holds(i);
  return cells / std::max(1.0, Sum(road));
}

// Whether a good part of the road is at least twice as bright, in nearly every frame, once it has
// flowed on or before it arrives. The sun's patches do not keep their place like that.
bool IsLitByLamps(const Stack& greys, const RoadFlow& flow, const Raster& road) {
  const LocalMean light(road, 4);
  const Stack lights = EachOf(greys, std::cref(light));
  std::vector<bool> dim(road.size());
  for (const double heights : {-4, -2, 2, 4}) {
    const std::vector<int> ahead = flow.Ahead(heights);
    for (int i = 0; i < road.size(); ++i) {
      if (road[i] == 0 || dim[i] || ahead[i] < 0 || road[ahead[i]] == 0) continue;
      const auto brighter = std::ranges::count_if(
          lights, [&](const Raster& frame) { return frame[ahead[i]] + 4 > 2 * (frame[i] + 4); });
      dim[i] = 5 * brighter > 4 * std::ssize(lights);
    }
  }
  return ShareOf(road, [&](int i) { return dim[i]; }) > 0.08;
}

// Evens out the lamps' light, which is the median frame without its lines.
void AllowForLamps(const Stack& greys, const Raster& road, LayerCells& layer) {
  constexpr int kWidestLine = 7;  // cells to each side
  const Raster median = LocalMean(road, 1)(QuantileOver(greys, 0.5, road));
  const Raster darkest =
      Dilate(road.Like([&](int i) { return road[i] > 0 ? -median[i] : -255; }), kWidestLine);
  const Raster light = LocalMean(road, 3)(
      Dilate(road.Like([&](int i) { return road[i] > 0 ? -darkest[i] : 0; }), kWidestLine));
  const auto full = static_cast<float>(QuantileWhere(light, 0.95, road));
  for (int i = 0; i < road.size(); ++i) {
    const float gain = (full + 1) / (light[i] + 1);
    if (gain > kMostLampGain || road[i] == 0) layer.hidden[i] = 1;
    layer.log_gain[i] = std::log(std::clamp(gain, 1.0F, kMostLampGain));
  }
}

// The median of one band of detail, where it is more than the road leaves by chance. The median of
// n values with a deviation s has a variance of 1.57 s^2 / n.
Raster LastingPart(const Stack& band, const RoadFlow& flow, const Raster& road, float window) {
  const Raster median = QuantileOver(band, 0.5, road);
  const Raster deviation = LocalMean(road, 1.5F)(DeviationOver(band, median, 0.68, road));
  const auto frames = static_cast<float>(band.size());
  const Raster over_chance = LocalMean(road, window)(road.Like([&](int i) {
    return median[i] * median[i] * frames / (1.57F * deviation[i] * deviation[i] + 0.1F);
  }));
  const Raster crossing = flow.Crossing(median, window);
  return road.Like([&](int i) {
    return median[i] * crossing[i] * std::clamp((over_chance[i] - 2) / 2, 0.0F, 1.0F);
  });
}

Raster Reflections(const Stack& greys, const RoadFlow& flow, const Raster& road,
                   const Raster& log_gain) {
  const Raster gain = log_gain.Like([&](int i) { return std::exp(log_gain[i]); });
  const LocalMean fine(road, kFineDetail);
  const LocalMean broad(road, kBroadDetail);
  const auto fine_band = [&](const Raster& grey) {
    const Raster even = Product(grey, gain);
    return Less(even, fine(even));
  };
  const auto broad_band = [&](const Raster& grey) {
    const Raster even = Product(grey, gain);
    return Less(fine(even), broad(even));
  };
  const Raster sharp = LastingPart(EachOf(greys, fine_band), flow, road, 2 * kFineDetail);
  const Raster soft = LastingPart(EachOf(greys, broad_band), flow, road, 4 * kFineDetail);
  return road.Like([&](int i) { return sharp[i] + soft[i]; });
}

// Each part is left out unless it matters, so that a clean camera's frames stay just as they are.
LayerCells LearnCells(const Camera& camera, const FrameSample& sample) {
  const Stack& greys = sample.greys;
  const LocalMean broad(sample.open, kBroadDetail);
  const Stack details = EachOf(greys, [&](const Raster& grey) { return Less(grey, broad(grey)); });
  const Raster still = QuantileOver(details, 0.5, sample.open);
  const RoadFlow flow(camera, sample.factor, still);
  Raster road = Product(flow.near(), sample.open);
  LayerCells layer(road);
  const auto hidden = [&](int i) { return layer.hidden[i] > 0; };
  const auto shown = [&] { return road.Like([&](int i) { return hidden(i) ? 0 : road[i]; }); };

  layer.hidden = FindOccluders(greys, still, flow, road);
  // Where nearly all stands still, it is the vehicle that does.
  if (ShareOf(road, hidden) > 0.85) return LayerCells(road);
  if (ShareOf(road, hidden) < 0.01) layer = LayerCells(road);
  road = shown();
  if (IsLitByLamps(greys, flow, road)) {
    AllowForLamps(greys, road, layer);
    road = shown();
  }
  const Raster offset = Reflections(greys, flow, road, layer.log_gain);
  if (ShareOf(road, [&](int i) { return std::abs(offset[i]) > 1.5F; }) > 0.025)
    layer.offset = offset;
  return layer;
}

}  // namespace

absl::StatusOr<FixedLayer> LearnFixedLayer(const Camera& camera, size_t count,
                                           const ImageLoader& load) {
  GROUNDLOCK_RETURN_IF_ERROR(camera.mount.height_m == 0 ? Validate(camera.intrinsics)
                                                        : Validate(camera));
  const int width = camera.intrinsics.width;
  const int height = camera.intrinsics.height;
  const auto checked = [&](size_t index) -> absl::StatusOr<std::optional<SurveyImage>> {
    absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
    GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
    if (const std::optional<SurveyImage>& frame = *loaded) {
      GROUNDLOCK_RETURN_IF_ERROR(CheckFrameAndMask(frame->image.View(), frame->MaskView(), width,
                                                   height, "the calibration"));
    }
    return loaded;
  };
  const absl::StatusOr<FrameSample> sample = SampleFrames(count < kLeastViews ? 0 : count, checked);
  GROUNDLOCK_RETURN_IF_ERROR(sample.status());
  std::vector<FixedLayer::Pixel> pixels(static_cast<size_t>(width) * height);
  if (sample->greys.size() >= kLeastViews) {
    const LayerCells cells = LearnCells(camera, *sample);
    const Raster hidden = Enlarge(cells.hidden, sample->factor, width, height);
    const Raster log_gain = Enlarge(cells.log_gain, sample->factor, width, height);
    const Raster offset = Enlarge(cells.offset, sample->factor, width, height);
    for (int i = 0; i < hidden.size(); ++i) {
      pixels[i] = {hidden[i] > 0.5F, std::exp(log_gain[i]), offset[i]};
    }
  }
  return FixedLayer::Create(width, height, pixels);
}

std::string Describe(const FixedLayer& layer) {
  std::array<double, 3> counts{};
  for (int y = 0; y < layer.height(); ++y) {
    for (int x = 0; x < layer.width(); ++x) {
      const auto [hidden, gain, offset] = layer.At(x, y);
      counts[0] += hidden;
      counts[1] += gain != 1;
      counts[2] += offset != 0;
    }
  }
  constexpr std::array kEffects = {"hides", "unevenly lights", "overlays"};
  std::vector<std::string> parts;
  for (size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 0) continue;
    parts.push_back(absl::StrFormat("%s %.0f%%", kEffects[i],
                                    std::ceil(100 * counts[i] / layer.width() / layer.height())));
  }
  return "what is fixed to the camera " + absl::StrJoin(parts, " and ") +
         " of the frame, and is taken out";
}

}  // namespace groundlock
