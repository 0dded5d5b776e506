#include "groundlock/core/scoring/section_ranking.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/scoring/contrast.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

absl::Status ValidateSections(const std::vector<Section>& sections, const TileGrid& grid) {
  if (sections.empty()) return InvalidField("sections count", 0, "at least 1");
  for (size_t i = 0; i < sections.size(); ++i) {
    const absl::Status status = Validate(Tiles{grid, sections[i].values, sections[i].valid});
    if (!status.ok()) return Within(absl::StrCat("sections[", i, "]"), status);
  }
  return absl::OkStatus();
}

bool IsValid(const Section& section, int index) {
  return section.valid.empty() || section.valid[index] != 0;
}

// The stand-in for a missing cell comes from all the sections and the capture: a section of which
// little is left says little about the road.
void PoolStandIn(const Capture& capture, const std::vector<Section>& sections, MapSignal& pooled) {
  double count = 1e-9;
  double sum = 0;
  double squares = 0;
  const auto add = [&](double value) {
    count += 1;
    sum += value;
    squares += value * value;
  };
  for (int i = 0; i < capture.value.size(); ++i) {
    if (capture.weight[i] > 0) add(capture.value[i]);
    for (const Section& section : sections) {
      if (!capture.normalized && IsValid(section, i)) add(section.values[i] - kMidGrey);
    }
  }
  pooled.mean = static_cast<float>(sum / count);
  pooled.spread = static_cast<float>(std::max(0.0, squares / count - sum * sum / (count * count)));
}

MapSignal ToSignal(const Section& section, const Capture& capture, const MapSignal& pooled) {
  const Raster valid = capture.value.Like([&](int i) { return IsValid(section, i) ? 1.0F : 0.0F; });
  const Raster grey = valid.Like([&](int i) { return valid[i] > 0 ? section.values[i] : 0; });
  MapSignal signal =
      capture.normalized ? NormalizedSignal(grey, valid, nullptr, {}) : RawSignal(grey, valid);
  for (int i = 0; i < valid.size(); ++i) {
    if (valid[i] == 0) signal.value[i] = pooled.mean;
  }
  signal.spread = pooled.spread;
  return signal;
}

}  // namespace

absl::StatusOr<SectionRanking> RankSections(const View& capture,
                                            const std::vector<Section>& sections,
                                            const ScoreOptions& options,
                                            const std::function<bool()>& proceed) {
  GROUNDLOCK_RETURN_IF_ERROR(Within("capture", Validate(capture)));
  GROUNDLOCK_RETURN_IF_ERROR(ValidateSections(sections, capture.tiles.grid));
  GROUNDLOCK_RETURN_IF_ERROR(Within("options", Validate(options)));

  const NoisyTiles tiles = AddNoiseModel(capture, options);
  const Capture ready = options.normalize ? NormalizedCapture(tiles, options.method,
                                                              {{}, capture.camera.mount.height_m})
                                          : RawCapture(tiles, options.method);
  const SectionScorer scorer({&ready, 1}, options.method,
                             options.bins.value_or(options.normalize ? kSearchBins : kMaxBins));
  MapSignal pooled;
  PoolStandIn(ready, sections, pooled);

  SectionRanking ranking{.noise = tiles.noise};
  for (const Section& section : sections) {
    if (proceed && !proceed()) return absl::CancelledError("the call was cancelled");
    const MapSignal signal = ToSignal(section, ready, pooled);
    ranking.sections.push_back(
        {static_cast<int>(ranking.sections.size()), scorer.Score({&signal, 1})});
  }
  std::ranges::stable_sort(ranking.sections, std::greater(),
                           [&](const RankedSection& s) { return Merit(options.method, s.score); });
  return ranking;
}

}  // namespace groundlock
