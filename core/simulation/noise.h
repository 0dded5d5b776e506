// Seeded randomness. The noise fields are pure functions of their arguments, so a picture does not
// depend on the order in which its pixels are drawn.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>

namespace groundlock {

// Mixes a value into a seed (the SplitMix64 finalizer). Also derives one seed from another.
constexpr uint64_t Mix(uint64_t seed, uint64_t value) {
  uint64_t bits = seed * 0xD1342543DE82EF95 + (value + 1) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

// Mean 0 and deviation 1. A sum of four uniform numbers: close to a Gaussian, at a tenth the cost.
inline float WhiteNoise(uint64_t seed, uint64_t index) {
  const uint64_t bits = Mix(seed, index);
  const uint64_t sum =
      (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48);
  return static_cast<float>(static_cast<int>(sum) - 2 * 0xFFFF) * (1.7320508F / 0x10000);
}

// As std::floor, which is a library call on baseline x86-64.
inline int64_t FloorToInt(double value) {
  const auto whole = static_cast<int64_t>(value);
  return whole - static_cast<int64_t>(value < static_cast<double>(whole));
}

// Between -1 and 1, with features about one unit wide.
inline float SmoothNoise(uint64_t seed, double x, double y) {
  const int64_t col = FloorToInt(x);
  const int64_t row = FloorToInt(y);
  const auto corner = [&](int64_t right, int64_t up) {
    const uint64_t bits = Mix(seed, (row + up) * 0x1000003 + col + right);
    return static_cast<float>(static_cast<int32_t>(bits)) * 0x1p-31F;
  };
  const auto ease = [](float from, float to, double share) {
    return from + (to - from) * static_cast<float>(share * share * (3 - 2 * share));
  };
  return ease(ease(corner(0, 0), corner(1, 0), x - col), ease(corner(0, 1), corner(1, 1), x - col),
              y - row);
}

// A stream of random numbers.
class Dice {
 public:
  explicit Dice(uint64_t seed) : engine_(seed) {}

  double Uniform(double least, double most) {
    return std::uniform_real_distribution<double>(least, most)(engine_);
  }
  double Gaussian(double sigma) { return sigma * gaussian_(engine_); }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<double> gaussian_;
};

}  // namespace groundlock
