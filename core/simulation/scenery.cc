#include "groundlock/core/simulation/scenery.h"

#include <algorithm>

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

// Where the shadow of a point 1 m up falls, from the ground under it, on a road towards `heading`.
Point ShadowPerMetre(double hour, double heading_rad) {
  constexpr double kLatitude = Radians(48);
  constexpr double kDeclination = Radians(18);
  const double angle = Radians(15) * (hour - 12);
  const double meridian = std::cos(kDeclination) * std::cos(angle);
  const double up = std::sin(kLatitude) * std::sin(kDeclination) + std::cos(kLatitude) * meridian;
  const double north =
      std::cos(kLatitude) * std::sin(kDeclination) - std::sin(kLatitude) * meridian;
  const double east = -std::cos(kDeclination) * std::sin(angle);
  return Transform({0, 0, -heading_rad}, {-east / up, -north / up});
}

// Calls `visit` with the index and the centre of each texel between two corners.
template <typename Visit>
void ForEachTexel(const Texels& texels, const Point& low, const Point& high, const Visit& visit) {
  const auto index = [](double metres, int limit) {
    return std::clamp(static_cast<int>(std::lround(metres / kTexelSize)), 0, limit);
  };
  const int first_col = index(low.y + kRoadWidth / 2, texels.cols);
  const int end_col = index(high.y + kRoadWidth / 2, texels.cols);
  for (int row = index(low.x, texels.rows); row < index(high.x, texels.rows); ++row) {
    for (int col = first_col; col < end_col; ++col) {
      visit(row * texels.cols + col,
            Point{(row + 0.5) * kTexelSize, (col + 0.5) * kTexelSize - kRoadWidth / 2});
    }
  }
}

// How much of the sun each texel cannot see.
class Shadows {
 public:
  Shadows(const Texels& texels, const Point& per_metre)
      : texels_(texels), per_metre_(per_metre), hidden_(texels.grey.size()) {}

  void Ball(const Point& foot, double height_m, double radius_m) {
    constexpr double kSunWidth = Radians(0.53);
    const double length = std::hypot(per_metre_.x, per_metre_.y);
    const double stretch = std::hypot(1.0, length);
    const Point way{per_metre_.x / length, per_metre_.y / length};
    const Point centre = Cast(foot, height_m);
    const double penumbra = kTexelSize + kSunWidth * height_m * stretch;
    const double reach = (radius_m + penumbra) * stretch;
    ForEachTexel(texels_, {centre.x - reach, centre.y - reach},
                 {centre.x + reach, centre.y + reach}, [&](int i, const Point& at) {
                   if (hidden_[i] == 255) return;
                   const Point out{at.x - centre.x, at.y - centre.y};
                   const double along = (out.x * way.x + out.y * way.y) / stretch;
                   const double across = out.y * way.x - out.x * way.y;
                   Hide(i,
                        0.5 + (radius_m - std::sqrt(along * along + across * across)) / penumbra);
                 });
  }

  void Post(const Point& foot, double height_m, double radius_m) {
    for (double up = 0; up < height_m; up += radius_m / 2) Ball(foot, up, radius_m);
  }

  void Car(const ParkedCar& car) {
    for (double up = 0; up < kCarHeight; up += 0.1) {
      ForEachTexel(texels_, Cast(car.low, up), Cast(car.high, up),
                   [&](int i, const Point& /*at*/) { Hide(i, 1); });
    }
  }

  float hidden(size_t index) const { return hidden_[index] / 255.0F; }

 private:
  Point Cast(const Point& foot, double height_m) const {
    return {foot.x + height_m * per_metre_.x, foot.y + height_m * per_metre_.y};
  }
  void Hide(int index, double share) {
    hidden_[index] = std::max<uint8_t>(hidden_[index], 255 * std::clamp(share, 0.0, 1.0));
  }

  const Texels& texels_;
  Point per_metre_;
  std::vector<uint8_t> hidden_;
};

// A crown is clumps of leaves at many heights, so its shadow changes shape as well as place.
void PlantTree(const Point& foot, Dice& dice, Shadows& shadows) {
  const double middle_m = dice.Uniform(5, 10);
  const double spread_m = dice.Uniform(0.9, 1.6);
  shadows.Post(foot, middle_m, 0.18);
  for (int clump = 0; clump < 110; ++clump) {
    const Point at{foot.x + dice.Gaussian(spread_m), foot.y + dice.Gaussian(spread_m)};
    const double height_m = middle_m + dice.Gaussian(0.7 * spread_m);
    shadows.Ball(at, height_m, dice.Uniform(0.12, 0.6));
  }
}

// A roof between two dark screens.
void DrawCar(const ParkedCar& car, Texels& texels) {
  const Point size{car.high.x - car.low.x, car.high.y - car.low.y};
  ForEachTexel(texels, car.low, car.high, [&](int i, const Point& at) {
    const Point share{(at.x - car.low.x) / size.x, (at.y - car.low.y) / size.y};
    const auto [along, across] = size.x > size.y ? share : Point{share.y, share.x};
    const bool cabin = along > 0.14 && along < 0.72 && std::abs(across - 0.5) < 0.44;
    const bool roof = along > 0.25 && along < 0.56 && std::abs(across - 0.5) < 0.34;
    texels.grey[i] = cabin && !roof ? 28 : std::lround(car.grey);
  });
}

}  // namespace

std::vector<ParkedCar> ParkCars(const Visit& visit, double length_m, bool car_park) {
  std::vector<ParkedCar> cars;
  if (visit.parking == 0) return cars;
  Dice dice(Mix(visit.parking, 4));
  // Drivers keep to marked or customary places, so other cars stand about where the last ones did.
  const double spacing = car_park ? kBayWidth : 6;
  const Point half = car_park ? Point{0.9, 2.2} : Point{2.2, 0.9};
  const double from_middle = car_park ? kAisleWidth / 2 + 2.5 : 4.4;
  for (double x = spacing / 2; x < length_m; x += spacing) {
    for (const double side : {-1.0, 1.0}) {
      const Point centre{x + dice.Gaussian(0.05 * half.x * half.x + 0.08),
                         side * from_middle + dice.Gaussian(0.05 * half.y * half.y + 0.08)};
      const auto grey = static_cast<float>(dice.Uniform(35, 235));
      if (dice.Uniform(0, 1) > 0.45) continue;
      cars.push_back(
          {{centre.x - half.x, centre.y - half.y}, {centre.x + half.x, centre.y + half.y}, grey});
    }
  }
  return cars;
}

void DrawScenery(uint64_t seed, const Visit& visit, const std::vector<ParkedCar>& cars,
                 double heading_rad, Texels& texels) {
  if (visit.shade > 0) {
    Shadows shadows(texels, ShadowPerMetre(visit.hour, heading_rad));
    Dice dice(Mix(seed, 5));
    const double length_m = texels.rows * kTexelSize;
    for (const double side : {-1.0, 1.0}) {
      for (double x = dice.Uniform(0, 10); x < length_m; x += dice.Uniform(6, 22))
        PlantTree({x, side * dice.Uniform(6.5, 8.5)}, dice, shadows);
      for (double x = dice.Uniform(0, 30); x < length_m; x += 30)
        shadows.Post({x, side * 6.2}, 9, 0.09);
    }
    for (const ParkedCar& car : cars) shadows.Car(car);
    const auto shade = static_cast<float>(visit.shade);
    for (size_t i = 0; i < texels.grey.size(); ++i)
      texels.grey[i] =
          static_cast<uint8_t>(std::lrint(texels.grey[i] * (1 - shade * shadows.hidden(i))));
  }
  for (const ParkedCar& car : cars) DrawCar(car, texels);
}

}  // namespace groundlock
