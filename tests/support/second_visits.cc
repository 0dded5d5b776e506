#include "groundlock/tests/support/second_visits.h"

#include <algorithm>
#include <random>
#include <utility>

#include "groundlock/core/simulation/noise.h"

namespace groundlock::test {
namespace {

// Crowns some metres wide with ragged edges, and a penumbra of about 10 cm.
float Light(uint64_t seed, double shade, Point at) {
  const float cover =
      SmoothNoise(seed, at.x / 3, at.y / 3) + 0.45F * SmoothNoise(seed + 1, at.x / 0.7, at.y / 0.7);
  return static_cast<float>(1 - shade * std::clamp(0.5 + 8.0 * (cover - 0.1), 0.0, 1.0));
}

// `change` gives each cell's new grey level from its place and its old one.
GroundMap Changed(const GroundMap& map, const std::function<uint8_t(Point, uint8_t)>& change) {
  const MapFrame& frame = map.frame();
  MapChunk all = map.Read(0, 0, static_cast<int>(frame.cols), static_cast<int>(frame.rows));
  for (int i = 0; i < all.cols * all.rows; ++i) {
    if (all.intensity[i] == kNoData) continue;
    const auto [row, col] = std::div(i, all.cols);
    const Point at{frame.west + (col + 0.5) * frame.resolution_m,
                   frame.north - (row + 0.5) * frame.resolution_m};
    all.intensity[i] = change(at, all.intensity[i]);
  }
  GroundMap::Builder builder(frame, map.has_deviation());
  builder.Add(all);
  return std::move(builder).Build();
}

}  // namespace

Scene GeneratedSecondVisit(uint64_t seed, int frames, const Revisit& revisit) {
  Dice dice(Mix(seed, 99));
  RoadOptions options{.seed = seed, .length_m = 1.6 * frames, .car_park = seed % 5 == 0};
  options.start.yaw = dice.Uniform(-3, 3);
  const double hour = dice.Uniform(8, 13);
  options.visit = {hour, dice.Uniform(0.4, 0.7), Mix(seed, 1)};
  const GroundMap map = Road(options).Map();
  options.visit = {hour + revisit.least_hours * std::pow(16, dice.Uniform(0, 1)),
                   dice.Uniform(0.4, 0.7), Mix(seed, 2)};
  const Road later(options);
  const auto exposure = [&](size_t frame) {
    Dice light(Mix(seed, frame));
    return Conditions{.gain = light.Uniform(0.5, 1.2),
                      .gamma = light.Uniform(0.8, 1.4),
                      .noise_sigma = light.Uniform(2, 8),
                      .glare = frame % revisit.glare_every == 0 ? 0.8 : 0};
  };
  return {map,
          GeneratedDrive(later, GenerateDrive(later, {.seed = seed, .frames = frames}), exposure)};
}

Scene WithMovedShadows(const Scene& scene, uint64_t seed, double shade, Point shift) {
  std::vector<Stop> stops = scene.stops;
  for (Stop& stop : stops) {
    for (auto& [camera, tiles] : stop.query.views) {
      const Pose ground = Compose(stop.truth, GroundFrame(camera.mount));
      for (int i = 0; i < tiles.grid.size(); ++i) {
        const auto [row, col] = std::div(i, tiles.grid.cols);
        const Point at = Transform(ground, tiles.grid.At(row + 0.5, col + 0.5));
        tiles.values[i] *= Light(seed, shade, {at.x - shift.x, at.y - shift.y});
      }
    }
  }
  const auto dapple = [&](Point at, uint8_t grey) {
    return static_cast<uint8_t>(std::max(1.0F, std::round(grey * Light(seed, shade, at))));
  };
  return {Changed(scene.map, dapple), std::move(stops)};
}

std::vector<Stop> WithGnss(std::vector<Stop> stops, uint64_t seed, double sigma_m) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal(0, sigma_m);
  Point error;
  double before_s = -1e9;
  for (Stop& stop : stops) {
    const double now_s = stop.time_s.value_or(0);
    const double kept = std::exp((std::exchange(before_s, now_s) - now_s) / 10);
    for (double* axis : {&error.x, &error.y})
      *axis = kept * *axis + std::sqrt(1 - kept * kept) * normal(random);
    const Point position{stop.truth.x + error.x, stop.truth.y + error.y};
    stop.gnss = {position, sigma_m};
    stop.query.prior = {position.x, position.y, 0};
    stop.query.window = {3 * sigma_m, 3 * sigma_m, std::numbers::pi};
  }
  return stops;
}

GroundMap PartOf(const GroundMap& map, const Pose& centre, double radius_m) {
  return Changed(map, [&](Point at, uint8_t grey) {
    return Distance(centre, {at.x, at.y}) < radius_m ? grey : kNoData;
  });
}

std::vector<Stop> Transplanted(std::vector<Stop> stops, const std::vector<Stop>& elsewhere) {
  for (size_t i = 0; i < stops.size(); ++i)
    stops[i].query.prior = elsewhere[i * elsewhere.size() / stops.size()].query.prior;
  return stops;
}

std::vector<Stop> MisMounted(const std::string& drive, const Mount& error) {
  return RealDrive(drive, {.mount = [&](Mount& mount) {
                     mount.height_m += error.height_m;
                     mount.pitch_rad += error.pitch_rad;
                     mount.roll_rad += error.roll_rad;
                   }});
}

std::vector<Mount> MountErrors() {
  return {{0, Radians(-2)}, {0, Radians(2)}, {0, Radians(3)}, {0, 0, Radians(3)}, {-0.25}};
}

}  // namespace groundlock::test
