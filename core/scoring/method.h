// The six scores of Kunde, Chamberland and Agarwal, and the options that they share.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "absl/status/status.h"

namespace groundlock {

enum class Method {
  kSip,     // squared distance; all tiles count the same
  kGip1d,   // weighted by sensor noise
  kGip2d,   // weighted by sensor noise and by the intrinsic noise of both sides
  kNmi,     // normalized mutual information
  kEnmi1d,  // each tile spread over its posterior
  kEnmi2d,  // each map cell spread too
};

inline constexpr std::array kMethods = {Method::kSip, Method::kGip1d,  Method::kGip2d,
                                        Method::kNmi, Method::kEnmi1d, Method::kEnmi2d};

// "sip", "gip1d", "gip2d", "nmi", "enmi1d" or "enmi2d".
std::string_view Name(Method method);
std::optional<Method> ParseMethod(std::string_view name);

// Mutual information is better when higher; the distances are better when lower.
constexpr bool IsMutualInformation(Method method) { return method >= Method::kNmi; }

// In squared grey levels.
struct NoiseModel {
  double n0 = 0;                  // of one pixel
  double intrinsic_variance = 0;  // of the road itself, from one visit to the next
};

constexpr int kMaxBins = 256;

struct ScoreOptions {
  Method method = Method::kGip2d;
  // Evens out exposure, shadow and sensor type on both sides first. Off gives the paper's scores.
  bool normalize = true;
  // For mutual information, 2 to kMaxBins. Left out: the paper's 256 when ranking sections without
  // normalization, otherwise 16.
  std::optional<int> bins;
  // Each is estimated from the tiles when left out.
  std::optional<double> n0;
  std::optional<double> intrinsic_variance;
};

absl::Status Validate(const ScoreOptions& options);

}  // namespace groundlock
