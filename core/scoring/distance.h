// SIP, GIP1D and GIP2D. They differ only in their weights w, and each comes from three sums over
// the capture t and the map m.
#pragma once

#include <algorithm>
#include <cmath>

namespace groundlock {

struct Moments {
  double tt = 0;  // sum of w t t
  double tm = 0;  // sum of w t m
  double mm = 0;  // sum of w m m

  Moments& operator+=(const Moments& other) {
    return *this = {tt + other.tt, tm + other.tm, mm + other.mm};
  }

  double Correlation() const { return std::clamp(tm / std::sqrt(tt * mm + 1e-30), -1.0, 1.0); }

  // The sum of w (t - m)^2. After normalization, m is first scaled to the energy of t; otherwise a
  // weak match would lose to featureless road.
  double Distance(bool normalized) const {
    return normalized ? 2 * tt * (1 - Correlation()) : tt - 2 * tm + mm;
  }
};

}  // namespace groundlock
