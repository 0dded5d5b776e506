#include "groundlock/core/search/assess/support.h"

#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/lasting.h"
#include "groundlock/core/search/assess/curvature.h"
#include "groundlock/core/search/assess/pose_error.h"
#include "groundlock/core/search/integrity.h"

namespace groundlock {
namespace {

// Over squares of tiles. `shared` is the sum of the view's slope times the map's. Each square adds
// at most the root of the product of their energies, and `bound` is the sum of those products.
struct Agreement {
  double shared = 0;
  double bound = 0;
  double view_energy = 0;
  double map_energy = 0;

  double Z() const { return shared / (kChanceAgreement * std::sqrt(bound) + 1e-30); }

  // Z cannot exceed what the number of squares allows, however well they agree. Fisher's transform
  // lets a few that leave nothing unexplained count, as in a small robot's view.
  double FisherZ() const {
    const double r =
        std::clamp(shared / (std::sqrt(std::abs(view_energy * map_energy)) + 1e-30), 0.01, 0.99);
    return Z() * std::atanh(r) / r;
  }
};

double Angle(int direction) { return std::numbers::pi * direction / Support::kDirections; }

// Along an angle, a slope product is a xx + b xy + c yy. These are a, b and c.
std::array<double, 3> Along(double angle_rad) {
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  return {c * c, 2 * c * s, s * s};
}

// Adds one view's squares, each with its `share`, to the agreement in every direction.
void AddView(const SlopeSums& tt, const SlopeSums& tm, const SlopeSums& mm, const Raster& share,
             double view_yaw, std::array<Agreement, Support::kDirections>& agreements) {
  constexpr std::array kParts = {&SlopeSums::xx, &SlopeSums::xy, &SlopeSums::yy};
  const Raster squared = Product(share, share);
  std::array<double, 3> shared{};
  std::array<double, 3> view_energy{};
  std::array<double, 3> map_energy{};
  std::array<double, 9> bound{};
  for (int i = 0; i < 3; ++i) {
    shared[i] = Dot(tm.*kParts[i], share);
    view_energy[i] = Dot(tt.*kParts[i], share);
    map_energy[i] = Dot(mm.*kParts[i], share);
    const Raster of_view = Product(tt.*kParts[i], squared);
    for (int j = 0; j < 3; ++j) bound[3 * i + j] = Dot(of_view, mm.*kParts[j]);
  }
  for (int d = 0; d < Support::kDirections; ++d) {
    const std::array<double, 3> along = Along(Angle(d) - view_yaw);
    double sum = 0;
    for (int i = 0; i < 9; ++i) sum += along[i / 3] * along[i % 3] * bound[i];
    agreements[d].bound += std::abs(sum);
    for (int i = 0; i < 3; ++i) {
      agreements[d].shared += along[i] * shared[i];
      agreements[d].view_energy += along[i] * view_energy[i];
      agreements[d].map_energy += along[i] * map_energy[i];
    }
  }
}

// SurelyLasting for each square of `like`.
Raster LastingSquares(const Raster& light_loss, const Raster& like) {
  const Raster loss = Shrink(light_loss, kSlopeSquare / 2);
  return like.Like([&](int i) { return SurelyLasting(loss[i]); });
}

}  // namespace

// A pose follows the detail that agrees, so it moves with the movable share of that.
double Support::Direction::MovedSigma() const {
  return kMovedMetres * std::min(1.0, movable_share / kCarryingShare) *
         std::sqrt(Unconfirmed(lasting_z));
}

const Support::Direction& Support::Weakest() const {
  return *std::ranges::min_element(directions, {}, &Direction::z);
}

const Support::Direction& Support::MostMovable() const {
  return *std::ranges::max_element(directions, {}, &Direction::MovedSigma);
}

double Support::LeastLastingZ() const {
  return std::ranges::min(directions, {}, &Direction::lasting_z).lasting_z;
}

bool Support::IsClear() const { return LeastLastingZ() > kClearZ; }

Support MeasureSupport(const Observation& seen, const std::vector<MapSignal>& sections) {
  Support support;
  std::array<Agreement, Support::kDirections> all;
  std::array<Agreement, Support::kDirections> lasting;
  for (size_t v = 0; v < sections.size(); ++v) {
    const Capture& view = seen.fitted.views[v];
    const auto add = [&](const SlopeSums& tt, const SlopeSums& tm, const Raster& map) {
      const SlopeSums mm = SumSlopes(view, map, map);
      const double yaw = seen.fitted.mounts[v].yaw_rad;
      AddView(tt, tm, mm, tt.xx.Like([](int /*index*/) { return 1.0F; }), yaw, all);
      AddView(tt, tm, mm, LastingSquares(seen.light_loss[v], tt.xx), yaw, lasting);
    };
    support.shared_slopes.push_back(SumSlopes(view, view.value, sections[v].value));
    if (const float sigma = seen.style.slope_smoothing; sigma > 0.2F) {
      const Raster t = Blur(view.value, sigma);
      const Raster m = Blur(sections[v].value, sigma);
      add(SumSlopes(view, t, t), SumSlopes(view, t, m), m);
    } else {
      add(seen.slopes[v], support.shared_slopes.back(), sections[v].value);
    }
  }
  for (int d = 0; d < Support::kDirections; ++d) {
    const double movable = (all[d].shared - lasting[d].shared) / std::max(all[d].shared, 1e-30);
    support.directions[d] = {Angle(d), all[d].Z(), lasting[d].FisherZ(),
                             std::clamp(movable, 0.0, 1.0)};
  }
  return support;
}

double ChanceOf(double z, double places) {
  const double odds = places * std::exp(-z * std::max(z, 0.0) / 2);
  return odds / (1 + odds);
}

double Unconfirmed(double lasting_z) {
  return 1 / (1 + std::exp(kLastingOddsPerZ * (lasting_z - kLastingZ)));
}

void AddUnsupportedError(const Support& support, double yaw, double places, double cell_m,
                         Covariance& covariance) {
  const auto add = [&](const Support::Direction& direction, double variance) {
    const Point along = Transform({0, 0, yaw + direction.angle_rad}, {1, 0});
    AddOuterProduct({along.x, along.y, 0}, variance, covariance);
  };
  const Support::Direction& weakest = support.Weakest();
  add(weakest, ChanceOf(weakest.z, places) * std::pow(kSlideCells * cell_m, 2));

  const Support::Direction& most = support.MostMovable();
  const Support::Direction& across =
      support.directions[(&most - support.directions.data() + Support::kDirections / 2) %
                         Support::kDirections];
  for (const Support::Direction* direction : {&most, &across})
    add(*direction, std::pow(direction->MovedSigma(), 2));
}

}  // namespace groundlock
