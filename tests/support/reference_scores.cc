#include "groundlock/tests/support/reference_scores.h"

#include <cmath>

namespace groundlock::test {
namespace {

double Entropy(const Distribution& distribution) {
  double entropy = 0;
  for (const double p : distribution) entropy -= p > 0 ? p * std::log(p) : 0;
  return entropy;
}

double Distance(Method method, const ReferenceCase& tiles) {
  double sum = 0;
  for (size_t i = 0; i < tiles.capture.size(); ++i) {
    const double sensor = tiles.noise.n0 / tiles.areas[i];
    double variance = 1;
    if (method == Method::kGip1d) variance = sensor;
    if (method == Method::kGip2d) variance = 2 * tiles.noise.intrinsic_variance + sensor;
    sum += std::pow(tiles.capture[i] - tiles.section[i], 2) / variance;
  }
  return sum;
}

}  // namespace

Distribution Posterior(double grey, double variance, int bins) {
  const auto below = [&](int edge) {
    if (edge == 0 || edge == bins) return edge == 0 ? 0.0 : 1.0;
    const double from_mean = 256.0 * edge / bins - 0.5 - grey;
    if (variance == 0) return from_mean > 0 ? 1.0 : 0.0;
    return std::erfc(-from_mean / std::sqrt(2 * variance)) / 2;
  };
  Distribution posterior(bins);
  for (int bin = 0; bin < bins; ++bin) posterior[bin] = below(bin + 1) - below(bin);
  return posterior;
}

double NormalizedInformation(const std::vector<Distribution>& capture,
                             const std::vector<Distribution>& map) {
  const size_t bins = capture.front().size();
  Distribution joint(bins * bins);
  for (size_t tile = 0; tile < capture.size(); ++tile) {
    for (size_t a = 0; a < bins; ++a) {
      for (size_t b = 0; b < bins; ++b) joint[a * bins + b] += capture[tile][a] * map[tile][b];
    }
  }
  Distribution of_capture(bins);
  Distribution of_map(bins);
  for (size_t i = 0; i < joint.size(); ++i) {
    joint[i] /= static_cast<double>(capture.size());
    of_capture[i / bins] += joint[i];
    of_map[i % bins] += joint[i];
  }
  return (Entropy(of_capture) + Entropy(of_map)) / Entropy(joint);
}

double ReferenceScore(Method method, const ReferenceCase& tiles) {
  if (!IsMutualInformation(method)) return Distance(method, tiles);
  const auto [n0, intrinsic] = tiles.noise;
  const double bin_width = 256.0 / tiles.bins;
  std::vector<Distribution> capture;
  std::vector<Distribution> map;
  for (size_t i = 0; i < tiles.capture.size(); ++i) {
    const double variance = method == Method::kNmi ? 0 : intrinsic + n0 / tiles.areas[i];
    capture.push_back(Posterior(tiles.capture[i], variance, tiles.bins));
    // The map is quantized first: with 256 bins, a whole grey level is the middle of its bin.
    const double middle =
        (std::floor((tiles.section[i] + 0.5) / bin_width) + 0.5) * bin_width - 0.5;
    map.push_back(Posterior(middle, method == Method::kEnmi2d ? intrinsic : 0, tiles.bins));
  }
  return NormalizedInformation(capture, map);
}

}  // namespace groundlock::test
