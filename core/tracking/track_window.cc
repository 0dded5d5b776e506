#include "groundlock/core/tracking/track_window.h"

#include <algorithm>

namespace groundlock {
namespace {

// The window never grows past these; a track that is further off needs a new start.
constexpr double kMostHalfWidth = 60;  // metres
constexpr double kMostHalfYaw = Radians(45);

Window WindowAround(const Pose& centre, const TrackState& predicted) {
  const double growth = std::pow(1.5, std::clamp(predicted.frames_without_fix - 2, 0, 12));
  Window window;
  window = {growth * window.x_m, growth * window.y_m, std::cbrt(growth) * window.yaw_rad};
  for (const Hypothesis& hypothesis : predicted.hypotheses) {
    const Estimate& estimate = hypothesis.estimate;
    const auto reach = [&, &c = estimate.covariance](double offset, int axis) {
      return std::abs(offset) + 3 * std::sqrt(c[4 * axis]);
    };
    window = {std::max(window.x_m, reach(estimate.pose.x - centre.x, 0)),
              std::max(window.y_m, reach(estimate.pose.y - centre.y, 1)),
              std::max(window.yaw_rad, reach(WrapAngle(estimate.pose.yaw - centre.yaw), 2))};
  }
  // A start from a wide circle is searched whole, whatever its size.
  const bool first = predicted.frames_without_fix == 0;
  return {std::min(window.x_m, first ? 1e7 : kMostHalfWidth),
          std::min(window.y_m, first ? 1e7 : kMostHalfWidth),
          std::min(window.yaw_rad, first ? std::numbers::pi : kMostHalfYaw)};
}

// The `turn`-th of a sequence of parts of `whole` that spread evenly over it (the R3 sequence), and
// mostly lie near its middle, where the vehicle most likely is.
Pose PartOf(const Pose& centre, const Window& whole, const Window& part, int turn) {
  const auto offset = [turn](double stride, double room) {
    const double even = 2 * std::fmod(0.5 + stride * turn, 1) - 1;
    return even * std::abs(even) * room;
  };
  return {centre.x + offset(0.8191725134, whole.x_m - part.x_m),
          centre.y + offset(0.6710436067, whole.y_m - part.y_m),
          centre.yaw + offset(0.5497004779, whole.yaw_rad - part.yaw_rad)};
}

}  // namespace

Query QueryFor(const GroundMap& map, const TrackState& predicted, const TrackFrame& frame) {
  Query query{.options = frame.options};
  query.options.max_candidates = std::max(frame.options.max_candidates, 10);
  for (const View& view : frame.views) query.views.push_back({view.camera, {view.tiles.grid}});
  if (predicted.hypotheses.empty()) return query;

  const Pose centre = predicted.hypotheses.front().estimate.pose;
  const Window whole = WindowAround(centre, predicted);
  const Window least;
  Window& part = query.window = whole;
  query.prior = centre;
  while (!query.views.empty() &&
         (part.x_m > least.x_m || part.y_m > least.y_m || part.yaw_rad > least.yaw_rad) &&
         EstimateWork(map, query) > frame.most_work_s) {
    constexpr double kShrink = 0.8;
    part = {std::max(kShrink * part.x_m, least.x_m), std::max(kShrink * part.y_m, least.y_m),
            std::max(std::cbrt(kShrink) * part.yaw_rad, least.yaw_rad)};
    query.prior = PartOf(centre, whole, part, predicted.frames_without_fix);
  }
  return query;
}

}  // namespace groundlock
