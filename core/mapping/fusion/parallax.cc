#include "groundlock/core/mapping/fusion/parallax.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// In line widths. The finest detail is left out, as a far view blurs and shifts it.
constexpr float kFine = 1.2F;
constexpr float kBroad = 4;
constexpr float kWindow = 4;
constexpr float kVote = 5;

constexpr float kBare = 0.02F;    // the contrast of a surface with nothing on it
constexpr float kKeep = 0.6F;     // the correlation of near and far at which a place abstains
constexpr float kCarried = 0.1F;  // the mean vote that drops a cell

}  // namespace

void DropParallax(const Raster& driven, int scale, FusedVisit& visit) {
  const Raster seen_twice =
      Shrink(visit.near.Like([&](int i) { return visit.near[i] > 0 ? 1.0F : 0.0F; }), scale);
  const Raster known = seen_twice.Like([&](int i) { return seen_twice[i] > 0.99F ? 1.0F : 0.0F; });
  const LocalMean fine(known, kFine);
  const LocalMean broad(known, kBroad);
  const auto detail = [&](const Raster& grey) {
    const Raster log = Shrink(LogOf(grey), scale);
    const Raster sharp = fine(log);
    const Raster blurred = broad(log);
    return log.Like([&](int i) { return sharp[i] - blurred[i]; });
  };
  const Raster near = detail(visit.near);
  const Raster far = detail(visit.far);
  const LocalMean window(known, kWindow);
  const Raster near_energy = window.OfProduct(near, near);
  const Raster far_energy = window.OfProduct(far, far);
  // A kerb or a camber shifts the ground's own detail a little, which is no reason to drop it.
  Raster correlation(known.cols(), known.rows());
  for (int step = 0; step < 9; ++step) {
    const int offset = (step / 3 - 1) * known.cols() + step % 3 - 1;
    const auto shifted = [&](int i) { return std::clamp(i + offset, 0, known.size() - 1); };
    const Raster shared = window(known.Like([&](int i) { return near[i] * far[shifted(i)]; }));
    correlation = known.Like([&](int i) {
      return std::max(correlation[i],
                      shared[i] / std::sqrt(near_energy[i] * far_energy[shifted(i)] + 1e-12F));
    });
  }

  // Each place votes by how plainly it has detail at all: -1 for detail that stays, 1 for detail
  // that moves. Bare asphalt and a bare wall abstain, and go with what surrounds them.
  const Raster votes = known.Like([&](int i) {
    const float plainness = near_energy[i] / (near_energy[i] + kBare * kBare);
    return plainness * plainness * std::clamp((kKeep - correlation[i]) / 0.25F, -1.0F, 1.0F);
  });
  const Raster verdict =
      Enlarge(LocalMean(known, kVote)(votes), scale, driven.cols(), driven.rows());
  for (int i = 0; i < driven.size(); ++i) {
    if (verdict[i] > kCarried && driven[i] == 0) visit.layer.votes[i] = 0;
  }
}

}  // namespace groundlock
