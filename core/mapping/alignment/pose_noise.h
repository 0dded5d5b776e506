// How wrong one sequence's stated poses and mounts are. A pose's error is jitter, new in each
// frame, plus a bias that wanders as a receiver's does (a Gauss-Markov process over distance).
//
// Each size is estimated from the adjustment's own residuals, as a variance component: the sum of
// its squared residuals over the sum of their redundancies (Foerstner).
#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "groundlock/core/geometry/pose.h"

namespace groundlock {

enum NoiseKind {
  kAlongJitter,   // metres
  kAcrossJitter,  // metres
  kYawJitter,     // radians
  kPitchJitter,   // radians
  kRollJitter,    // radians
  kHeightJitter,  // a share of the height
  kWander,        // of the position's bias, in metres for the root of a metre travelled
  kYawBias,       // radians
  kNextMatch,     // on the sigmas of a match with a frame nearby in the sequence
  kRevisitMatch,  // on those of a match with another visit
  kNoiseKinds
};

// Over this distance a bias of unknown pace loses all but 1 / e of its memory.
constexpr double kBiasMemory = 100;  // metres

// The share of a correction that holds `metres` from where it was measured. It starts level, so
// that the road nearby keeps its shape, and is gone within a few of a bias's memories.
inline double FadeOver(double metres) {
  return std::exp(-std::pow(metres / (1.5 * kBiasMemory), 2));
}

// The bias at a place that no second visit shows, from those at the nearest places behind and ahead
// that one does. The weights fade as above, and the error is what they leave of a Gauss-Markov
// process.
struct Bridge {
  double behind = 0;  // weights
  double ahead = 0;
  double variance = 0;  // of the error, over that of the bias
};
// A distance is infinite where there is no such place.
Bridge BridgeOf(double behind_m, double ahead_m);

// What the residuals of one kind say.
struct NoiseEvidence {
  double squares = 0;
  double redundancy = 0;
};

class PoseNoise {
 public:
  // A stated sigma bounds the jitter, and the bias is the rest of it. So does `rough_m`, the
  // jitter that the positions show by themselves: what is smooth has none, whatever the matches
  // say.
  PoseNoise(std::optional<double> stated_m, std::optional<double> stated_rad, double height_m,
            double rough_m);

  double operator[](NoiseKind kind) const { return sigma_[kind]; }
  double jitter_m() const {
    return std::hypot(sigma_[kAlongJitter], sigma_[kAcrossJitter]) / M_SQRT2;
  }
  double bias_m() const;
  const std::optional<double>& stated_m() const { return stated_m_; }
  // Whether the bias wanders faster than matches drift, so that one visit shows it.
  bool WandersPlainly() const;

  // Returns the largest factor by which a sigma changed.
  double Update(const std::array<NoiseEvidence, kNoiseKinds>& evidence);
  // One sigma of a pose on each axis, as shown by how far two visits to a place disagree.
  void SetDisagreement(double sigma_m) { disagreement_m_ = sigma_m; }
  // Lets the bias wander enough for visits that are newly linked to come together.
  void Loosen();

 private:
  void Bound();

  std::optional<double> stated_m_;
  std::optional<double> stated_rad_;
  double height_m_;
  double rough_m_;
  double disagreement_m_ = 0;
  std::array<double, kNoiseKinds> sigma_;
};

}  // namespace groundlock
