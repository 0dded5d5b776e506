#include "groundlock/core/search/assess/support.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Along an angle, a product of slopes is a xx + b xy + c yy. These are a, b and c.
std::array<double, 3> Along(double angle_rad) {
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  return {c * c, 2 * c * s, s * s};
}

// Of a layer's slopes with the map's, over squares of tiles. A square adds at most the root of the
// product of their energies, and chance gives a sum with a deviation in proportion to that bound.
class Agreement {
 public:
  // Each square counts with its `share`. `yaw` is the view's, on the map.
  void Add(const SlopeSums& tt, const SlopeSums& tm, const SlopeSums& mm, const Raster& share,
           double yaw) {
    const std::array parts = {&SlopeSums::xx, &SlopeSums::xy, &SlopeSums::yy};
    const Raster squared = Product(share, share);
    Sums& sums = views_.emplace_back(Sums{yaw});
    for (int i = 0; i < 3; ++i) {
      sums.shared[i] = Dot(tm.*parts[i], share);
      const Raster of_view = Product(tt.*parts[i], squared);
      for (int j = 0; j < 3; ++j) sums.bound[3 * i + j] = Dot(of_view, mm.*parts[j]);
    }
  }

  double Z(double angle_rad, const SearchModel& model) const {
    double bound = 0;
    for (const Sums& sums : views_) {
      const std::array<double, 3> along = Along(angle_rad - sums.yaw);
      for (int i = 0; i < 9; ++i) bound += along[i / 3] * along[i % 3] * sums.bound[i];
    }
    const double leak =
        model.staircase_leak * std::max(Shared(angle_rad + std::numbers::pi / 2), 0.0);
    return (Shared(angle_rad) - leak) /
           (model.chance_agreement * std::sqrt(std::abs(bound)) + 1e-30);
  }

  // The direction in which the slopes share least: along the lines, where there are any.
  double LeastSharedAngle() const {
    const double xx = Shared(0);
    const double yy = Shared(std::numbers::pi / 2);
    return std::atan2(xx + yy - 2 * Shared(std::numbers::pi / 4), yy - xx) / 2;
  }

 private:
  struct Sums {
    double yaw = 0;
    std::array<double, 3> shared{};
    std::array<double, 9> bound{};
  };

  double Shared(double angle_rad) const {
    double shared = 0;
    for (const Sums& sums : views_) {
      const std::array<double, 3> along = Along(angle_rad - sums.yaw);
      for (int i = 0; i < 3; ++i) shared += along[i] * sums.shared[i];
    }
    return shared;
  }

  std::vector<Sums> views_;
};

// Of eight directions, from `first_rad` on. Among those with no support at all, the first is kept.
template <typename Z>
Support::Direction Weakest(double first_rad, const Z& z) {
  Support::Direction weakest{first_rad, z(first_rad)};
  for (int i = 1; i < 8 && weakest.z > 0; ++i) {
    const double angle_rad = first_rad + i * std::numbers::pi / 8;
    if (const double there = z(angle_rad); there < weakest.z) weakest = {angle_rad, there};
  }
  return weakest;
}

}  // namespace

Support MeasureSupport(const Observation& seen, const Match& match) {
  Agreement all;
  Agreement fixed;
  Agreement transient;
  for (size_t v = 0; v < match.sections.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    const Raster t = Blur(view.value, seen.style.slope_smoothing);
    const Raster m = Blur(match.sections[v].value, seen.style.slope_smoothing);
    const SlopeSums tt = SumSlopes(view, t, t);
    const SlopeSums tm = SumSlopes(view, t, m);
    const SlopeSums mm = SumSlopes(view, m, m);
    const Raster total = Shrink(seen.light_loss[v], kSlopeSquare / 2);
    const Raster loss = Shrink(seen.shadow_loss[v], kSlopeSquare / 2);
    const double yaw = match.placement.pose.yaw + seen.fitted.mounts[v].yaw_rad;
    all.Add(tt, tm, mm, tt.xx.Like([](int /*index*/) { return 1.0F; }), yaw);
    fixed.Add(tt, tm, mm, tt.xx.Like([&](int i) { return StaticShare(loss[i]); }), yaw);
    transient.Add(tt, tm, mm,
                  tt.xx.Like([&](int i) { return TransientShare(loss[i]) / Discount(total[i]); }),
                  yaw);
  }
  const SearchModel& model = seen.model;
  // Shadows that match nothing cannot have pulled the fit, and take nothing off.
  const auto static_z = [&](double angle_rad) {
    return fixed.Z(angle_rad, model) -
           model.fringe_leak * std::max(transient.Z(angle_rad, model), 0.0);
  };
  Support support{
      Weakest(all.LeastSharedAngle(), [&](double angle_rad) { return all.Z(angle_rad, model); }),
      Weakest(fixed.LeastSharedAngle(), static_z)};
  support.across_static_z = static_z(support.weakest_static.angle_rad + std::numbers::pi / 2);
  return support;
}

}  // namespace groundlock
