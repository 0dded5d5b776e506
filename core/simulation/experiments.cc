#include "groundlock/core/simulation/experiments.h"

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/parallel_reduce.h>

#include <algorithm>

#include "groundlock/core/scoring/section_ranking.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMeanGrey = 128;
constexpr double kRoadSigma = 5;
constexpr TileGrid kPaperGrid{.tile_m = 0.2, .near_m = 0, .rows = 11, .cols = 6};

Camera PaperCamera() {
  return {{.fx = 0.0367, .fy = 0.0367}, {.height_m = 0.6, .pitch_rad = Radians(36)}};
}

// The variance that lies `decibels` below the road's.
double VarianceBelowRoad(double decibels) {
  return kRoadSigma * kRoadSigma / std::pow(10, decibels / 10);
}

// One point of a figure.
struct Setting {
  std::array<Method, 3> methods;
  NoiseModel noise;
  double correlation = 0;
  std::vector<float> areas;
  uint64_t seed = 0;
};

Setting SettingAt(Experiment experiment, double x, uint64_t seed) {
  const std::array methods = MethodsOf(experiment);
  return {methods,
          {.n0 = VariesNoise(experiment) ? x : VarianceBelowRoad(45),
           .intrinsic_variance = VarianceBelowRoad(IsMutualInformation(methods[0]) ? 10 : 3)},
          VariesNoise(experiment) ? 0 : x,
          TileAreas(PaperCamera(), kPaperGrid),
          seed};
}

// An AR-1 process along the depth, about the mean, from a stationary start.
std::vector<double> DrawRoad(double correlation, Dice& dice) {
  const double innovation = std::sqrt(1 - correlation * correlation);
  std::vector<double> road(kPaperGrid.size());
  for (int i = 0; i < kPaperGrid.size(); ++i) {
    const double fresh = dice.Gaussian(kRoadSigma);
    road[i] =
        i < kPaperGrid.cols ? fresh : correlation * road[i - kPaperGrid.cols] + innovation * fresh;
  }
  return road;
}

// The road as the map or the camera records it. The map has no sensor noise.
std::vector<float> Observe(const std::vector<double>& road, const NoiseModel& noise,
                           const std::vector<float>& areas, Dice& dice) {
  std::vector<float> greys(road.size());
  for (size_t i = 0; i < road.size(); ++i) {
    const double sigma = std::sqrt(noise.intrinsic_variance + noise.n0 / areas[i]);
    greys[i] = std::clamp(std::round(kMeanGrey + road[i] + dice.Gaussian(sigma)), 0.0, 255.0);
  }
  return greys;
}

// Whole numbers add up the same in any order, which keeps the result free of the thread count.
struct Tally {
  std::array<int64_t, 3> half_errors{};
  absl::Status status;
};

void RunTrial(const Setting& setting, int trial, Tally& tally) {
  Dice dice(Mix(setting.seed, trial));
  const std::vector<double> here = DrawRoad(setting.correlation, dice);
  const std::vector<double> elsewhere = DrawRoad(setting.correlation, dice);
  const NoiseModel map_noise{.intrinsic_variance = setting.noise.intrinsic_variance};
  const std::vector<Section> sections = {{Observe(here, map_noise, setting.areas, dice)},
                                         {Observe(elsewhere, map_noise, setting.areas, dice)}};
  const View capture{PaperCamera(),
                     {kPaperGrid, Observe(here, setting.noise, setting.areas, dice)}};

  for (size_t i = 0; i < setting.methods.size(); ++i) {
    const absl::StatusOr<SectionRanking> ranking =
        RankSections(capture, sections,
                     {setting.methods[i], /*normalize=*/false, kMaxBins, setting.noise.n0,
                      setting.noise.intrinsic_variance});
    if (!ranking.ok()) return tally.status.Update(ranking.status());
    const std::vector<RankedSection>& ranked = ranking->sections;
    tally.half_errors[i] += ranked[0].score == ranked[1].score ? 1 : 2 * ranked[0].index;
  }
}

Tally RunTrials(const Setting& setting, int trials) {
  return tbb::parallel_reduce(
      tbb::blocked_range<int>(0, trials), Tally{},
      [&](const tbb::blocked_range<int>& range, Tally tally) {
        for (int trial = range.begin(); trial < range.end(); ++trial)
          RunTrial(setting, trial, tally);
        return tally;
      },
      [](Tally sum, const Tally& part) {
        for (size_t i = 0; i < sum.half_errors.size(); ++i)
          sum.half_errors[i] += part.half_errors[i];
        sum.status.Update(part.status);
        return sum;
      });
}

}  // namespace

std::string_view Name(Experiment experiment) {
  constexpr std::array kNames = {"ip_noise", "ip_ar1", "mi_noise", "mi_ar1"};
  return kNames[static_cast<size_t>(experiment)];
}

std::optional<Experiment> ParseExperiment(std::string_view name) {
  for (const Experiment experiment : kExperiments) {
    if (Name(experiment) == name) return experiment;
  }
  return std::nullopt;
}

std::array<Method, 3> MethodsOf(Experiment experiment) {
  if (experiment == Experiment::kIpNoise || experiment == Experiment::kIpAr1) {
    return {Method::kSip, Method::kGip1d, Method::kGip2d};
  }
  return {Method::kNmi, Method::kEnmi1d, Method::kEnmi2d};
}

std::vector<double> PaperXValues(Experiment experiment) {
  std::vector<double> values;
  if (VariesNoise(experiment)) {
    const int quietest = experiment == Experiment::kIpNoise ? 60 : 80;
    for (int decibels = quietest; decibels >= 12; decibels -= 2) {
      values.push_back(VarianceBelowRoad(decibels));
    }
  } else {
    for (int percent = 5; percent < 100; percent += percent < 95 ? 5 : 1) {
      values.push_back(percent / 100.0);
    }
  }
  return values;
}

absl::StatusOr<std::vector<Curve>> RunExperiment(Experiment experiment,
                                                 const ExperimentOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("trials", options.trials));
  std::vector<Curve> curves;
  for (const Method method : MethodsOf(experiment)) curves.push_back({experiment, method});

  const uint64_t seed = Mix(options.seed, static_cast<uint64_t>(experiment));
  const std::vector<double> values = PaperXValues(experiment);
  for (size_t point = 0; point < values.size(); ++point) {
    const double x = values[point];
    const Tally tally = RunTrials(SettingAt(experiment, x, Mix(seed, point)), options.trials);
    GROUNDLOCK_RETURN_IF_ERROR(tally.status);
    for (size_t i = 0; i < curves.size(); ++i) {
      curves[i].points.push_back({x, 0.5 * tally.half_errors[i] / options.trials});
    }
    if (options.progress) options.progress((point + 1.0) / values.size());
  }
  return curves;
}

}  // namespace groundlock
