// The paper's six scores, written as the paper has them and with no thought of speed. The kernels
// are tested and timed against this.
#pragma once

#include <vector>

#include "groundlock/core/scoring/method.h"

namespace groundlock::test {

using Distribution = std::vector<double>;

// A Gaussian integrated over `bins` equal bins from -0.5 to 255.5, with its tails in the end bins.
Distribution Posterior(double grey, double variance, int bins);

// (H(A) + H(B)) / H(A, B), where each tile adds the outer product of its two posteriors to the
// joint.
double NormalizedInformation(const std::vector<Distribution>& capture,
                             const std::vector<Distribution>& map);

struct ReferenceCase {
  std::vector<float> capture;
  std::vector<float> areas;  // pixels in each tile
  std::vector<float> section;
  NoiseModel noise;
  int bins = kMaxBins;
};

double ReferenceScore(Method method, const ReferenceCase& tiles);

}  // namespace groundlock::test
