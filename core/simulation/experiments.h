// The four experiments of Kunde, Chamberland and Agarwal, run on the scoring code that serves
// requests. A trial draws two road sections and a noisy capture of one, and asks which it shows.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/scoring/method.h"

namespace groundlock {

// The three distances (inner products) or the three kinds of mutual information, against the sensor
// noise N0 or against the road's correlation from one tile to the next (an AR-1 coefficient).
enum class Experiment { kIpNoise, kIpAr1, kMiNoise, kMiAr1 };

constexpr std::array<Experiment, 4> kExperiments = {Experiment::kIpNoise, Experiment::kIpAr1,
                                                    Experiment::kMiNoise, Experiment::kMiAr1};

// "ip_noise", "ip_ar1", "mi_noise" or "mi_ar1".
std::string_view Name(Experiment experiment);
std::optional<Experiment> ParseExperiment(std::string_view name);

constexpr bool VariesNoise(Experiment experiment) {
  return experiment == Experiment::kIpNoise || experiment == Experiment::kMiNoise;
}

std::array<Method, 3> MethodsOf(Experiment experiment);

// The x values of the paper's figure, rising.
std::vector<double> PaperXValues(Experiment experiment);

struct CurvePoint {
  double x = 0;
  double error_rate = 0;  // a tie counts as half an error
};

struct Curve {
  Experiment experiment = Experiment::kIpNoise;
  Method method = Method::kSip;
  std::vector<CurvePoint> points;
};

struct ExperimentOptions {
  int trials = 10'000;  // for each point, as in the paper
  uint64_t seed = 1;
  // Optional. Told the share of the work that is done, on the calling thread.
  std::function<void(double share)> progress;
};

// One curve for each of the experiment's methods, which all see the same trials. Runs in the
// current oneTBB arena, and gives the same curves for any number of threads.
absl::StatusOr<std::vector<Curve>> RunExperiment(Experiment experiment,
                                                 const ExperimentOptions& options);

}  // namespace groundlock
