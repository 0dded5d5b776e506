#include "groundlock/core/tracking/track_window.h"

#include <algorithm>

namespace groundlock {
namespace {

// Misses never widen the window past this; a track that is further off needs a new start.
constexpr double kMostHalfWidth = 60;  // metres

// A less likely hypothesis is left to the scan of the surroundings.
constexpr double kWorthAWindow = 1e-3;

Window WindowAround(const Pose& centre, const Hypotheses& predicted, int misses,
                    const TrackFrame& frame, const TrackModel& model) {
  double growth = std::pow(1.5, std::clamp(misses - model.most_misses + 1, 0, 12));
  Window window;
  if (const std::optional<GnssFix>& fix = frame.gnss) {
    const double reach_m = Distance(centre, {fix->position.x, fix->position.y}) + 3 * fix->sigma_m;
    growth = std::clamp(reach_m / window.x_m, 1.0, growth);
  }
  window = {growth * window.x_m, growth * window.y_m, std::cbrt(growth) * window.yaw_rad};
  for (const Branch& branch : predicted) {
    if (branch.weight < kWorthAWindow) break;
    const Estimate estimate = branch.belief.nominal.estimate();
    const auto reach = [&, &c = estimate.covariance](double offset, int axis) {
      return std::abs(offset) + 3 * std::sqrt(c[4 * axis]);
    };
    window = {std::max(window.x_m, reach(estimate.pose.x - centre.x, 0)),
              std::max(window.y_m, reach(estimate.pose.y - centre.y, 1)),
              std::max(window.yaw_rad, reach(WrapAngle(estimate.pose.yaw - centre.yaw), 2))};
  }
  // A start from a wide circle is searched whole, whatever its size.
  const double most_m = misses == 0 ? 1e7 : kMostHalfWidth;
  return {std::min(window.x_m, most_m), std::min(window.y_m, most_m),
          std::min(window.yaw_rad, std::numbers::pi)};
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

Point MeanMount(const std::vector<View>& views) {
  Point mean;
  for (const View& view : views) {
    mean.x += view.camera.mount.forward_m / static_cast<double>(views.size());
    mean.y += view.camera.mount.left_m / static_cast<double>(views.size());
  }
  return mean;
}

Query QueryFor(const GroundMap& map, const Hypotheses& predicted, int misses,
               const TrackFrame& frame, const TrackModel& model) {
  Query query{.options = frame.options};
  query.options.max_candidates = 1;  // the track takes every match, listed or not
  for (const View& view : frame.views) query.views.push_back({view.camera, {view.tiles.grid}});
  if (predicted.empty()) return query;

  const Pose centre = predicted.front().belief.nominal.PoseByFrames(MeanMount(frame.views));
  const Window whole = WindowAround(centre, predicted, misses, frame, model);
  const Window least;
  Window& part = query.window = whole;
  query.prior = centre;
  while (!query.views.empty() &&
         (part.x_m > least.x_m || part.y_m > least.y_m || part.yaw_rad > least.yaw_rad) &&
         EstimateWork(map, query) > frame.most_work_s) {
    constexpr double kShrink = 0.8;
    part = {std::max(kShrink * part.x_m, least.x_m), std::max(kShrink * part.y_m, least.y_m),
            std::max(std::cbrt(kShrink) * part.yaw_rad, least.yaw_rad)};
    query.prior = PartOf(centre, whole, part, misses);
  }
  return query;
}

}  // namespace groundlock
