#include "groundlock/core/simulation/road.h"

#include <algorithm>
#include <set>
#include <utility>

#include "groundlock/core/simulation/noise.h"
#include "groundlock/core/simulation/paving.h"

namespace groundlock {
namespace {

constexpr int kPeriod = 1024;  // metres after which the bends and the surface repeat
constexpr double kRunOut = 30;
constexpr int kChunkSide = 256;

// The centre line, where it swings to the left of the road's general direction.
struct Swing {
  double left_m = 0;
  double sin = 0;  // of its heading from that direction
  double cos = 1;
};

// One entry a metre. Two waves keep the radius above 150 m.
std::vector<Swing> MakeBends(const RoadOptions& options) {
  std::vector<Swing> bends(kPeriod + 1);
  if (options.lines_only || options.car_park) return bends;
  Dice dice(Mix(options.seed, 2));
  const std::array phases = {dice.Uniform(0, 6), dice.Uniform(0, 6)};
  constexpr std::array kAmplitudes = {9.0, 1.5};
  constexpr std::array kWaves = {3, 7};
  for (int x = 0; x <= kPeriod; ++x) {
    double left_m = 0;
    double slope = 0;
    for (size_t i = 0; i < kWaves.size(); ++i) {
      const double rate = 2 * std::numbers::pi * kWaves[i] / kPeriod;
      left_m += kAmplitudes[i] * (std::sin(rate * x + phases[i]) - std::sin(phases[i]));
      slope += kAmplitudes[i] * rate * std::cos(rate * x + phases[i]);
    }
    bends[x] = {left_m, std::sin(std::atan(slope)), std::cos(std::atan(slope))};
  }
  return bends;
}

Swing SwingAt(const std::vector<Swing>& bends, double along_m) {
  const int64_t metre = FloorToInt(along_m);
  const double part = along_m - static_cast<double>(metre);
  const Swing& from = bends[metre & (kPeriod - 1)];
  const Swing& to = bends[(metre & (kPeriod - 1)) + 1];
  return {from.left_m + part * (to.left_m - from.left_m), from.sin + part * (to.sin - from.sin),
          from.cos + part * (to.cos - from.cos)};
}

// Calls `visit` with the south-west and north-east corners of squares that cover the mapped road.
template <typename Visit>
void ForEachSquare(const Road& road, const Visit& visit) {
  constexpr double kStep = 4;
  constexpr double kReach = kRoadWidth / 2 + kStep;
  for (double along = -kRunOut; along < road.length_m() + kRunOut + kStep; along += kStep) {
    const Pose centre = road.PoseAt(along);
    visit(Point{centre.x - kReach, centre.y - kReach}, Point{centre.x + kReach, centre.y + kReach});
  }
}

double PavedLength(const RoadOptions& options) {
  return std::min<double>(kPeriod, options.length_m + (options.loop ? 0 : 2 * kRunOut));
}

Texels Pave(const RoadOptions& options, const std::vector<ParkedCar>& cars) {
  if (options.lines_only) return PaveLinesOnly();
  Texels texels = options.car_park
                      ? PaveCarPark(options.seed, PavedLength(options))
                      : PaveRoad(options.seed, PavedLength(options), options.repaved_m);
  if (options.visit) DrawScenery(options.seed, *options.visit, cars, options.start.yaw, texels);
  return texels;
}

}  // namespace

struct Road::Shape {
  explicit Shape(const RoadOptions& options)
      : cars(options.visit && !options.lines_only
                 ? ParkCars(*options.visit, PavedLength(options), options.car_park)
                 : std::vector<ParkedCar>()),
        surface(Pave(options, cars)),
        bends(MakeBends(options)),
        cos_heading(std::cos(options.start.yaw)),
        sin_heading(std::sin(options.start.yaw)) {}

  std::vector<ParkedCar> cars;
  Surface surface;
  std::vector<Swing> bends;
  double cos_heading;
  double sin_heading;
};

Road::Road(const RoadOptions& options)
    : options_(options), shape_(std::make_shared<const Shape>(options)) {}

const Surface& Road::surface() const { return shape_->surface; }
const std::vector<ParkedCar>& Road::cars() const { return shape_->cars; }

Pose Road::PoseAt(double along_m, double left_m) const {
  if (is_loop()) {
    const double radius = length_m() / (2 * std::numbers::pi);
    return Compose(Compose(options_.start, {0, radius, along_m / radius}), {0, left_m - radius});
  }
  const Swing swing = SwingAt(shape_->bends, along_m);
  const Pose centre = Compose(options_.start, {along_m, swing.left_m, std::asin(swing.sin)});
  return Compose(centre, {0, left_m, 0});
}

Point Road::Straighten(const Point& on_map) const {
  const double east = on_map.x - options_.start.x;
  const double north = on_map.y - options_.start.y;
  const double along = shape_->cos_heading * east + shape_->sin_heading * north;
  const double left = shape_->cos_heading * north - shape_->sin_heading * east;
  if (is_loop()) {
    const double radius = length_m() / (2 * std::numbers::pi);
    return {radius * std::atan2(along, radius - left),
            radius - std::sqrt(along * along + (radius - left) * (radius - left))};
  }
  const Swing swing = SwingAt(shape_->bends, along);
  const double across = (left - swing.left_m) * swing.cos;
  return {along + across * swing.sin, across};
}

MapFrame Road::Frame(double resolution_m) const {
  Point low{options_.start.x, options_.start.y};
  Point high = low;
  ForEachSquare(*this, [&](const Point& south_west, const Point& north_east) {
    low = {std::min(low.x, south_west.x), std::min(low.y, south_west.y)};
    high = {std::max(high.x, north_east.x), std::max(high.y, north_east.y)};
  });
  MapFrame frame{std::floor(low.x), std::ceil(high.y), resolution_m};
  frame.cols = FloorToInt((high.x - frame.west) / resolution_m) + 1;
  frame.rows = FloorToInt((frame.north - low.y) / resolution_m) + 1;
  return frame;
}

MapChunk Road::Chunk(const MapFrame& frame, int64_t col, int64_t row) const {
  MapChunk chunk{col, row, static_cast<int>(std::min<int64_t>(kChunkSide, frame.cols - col)),
                 static_cast<int>(std::min<int64_t>(kChunkSide, frame.rows - row))};
  chunk.intensity.assign(static_cast<size_t>(chunk.cols) * chunk.rows, kNoData);
  const double cell_m = frame.resolution_m;
  for (int r = 0; r < chunk.rows; ++r) {
    for (int c = 0; c < chunk.cols; ++c) {
      const Point at = Straighten({frame.west + (static_cast<double>(col + c) + 0.5) * cell_m,
                                   frame.north - (static_cast<double>(row + r) + 0.5) * cell_m});
      if (std::abs(at.y) > kRoadWidth / 2 ||
          (!is_loop() && (at.x < -kRunOut || at.x > length_m() + kRunOut))) {
        continue;
      }
      const float grey = surface().Mean(at, {cell_m / 2, 0}, cell_m / 2);
      chunk.intensity[r * chunk.cols + c] = std::max(1L, std::lround(grey));
    }
  }
  return chunk;
}

void Road::ForEachChunk(const MapFrame& frame,
                        const std::function<void(const MapChunk&)>& take) const {
  const auto index = [&](double metres, int64_t cells) {
    return std::clamp<int64_t>(FloorToInt(metres / frame.resolution_m), 0, cells - 1) / kChunkSide;
  };
  std::set<std::pair<int64_t, int64_t>> touched;
  ForEachSquare(*this, [&](const Point& south_west, const Point& north_east) {
    for (int64_t row = index(frame.north - north_east.y, frame.rows);
         row <= index(frame.north - south_west.y, frame.rows); ++row) {
      for (int64_t col = index(south_west.x - frame.west, frame.cols);
           col <= index(north_east.x - frame.west, frame.cols); ++col) {
        touched.emplace(row, col);
      }
    }
  });
  for (const auto& [row, col] : touched) {
    const MapChunk chunk = Chunk(frame, col * kChunkSide, row * kChunkSide);
    if (std::ranges::max(chunk.intensity) != kNoData) take(chunk);
  }
}

GroundMap Road::Map(double resolution_m) const {
  const MapFrame frame = Frame(resolution_m);
  GroundMap::Builder builder(frame, /*has_deviation=*/false);
  ForEachChunk(frame, [&](const MapChunk& chunk) { builder.Add(chunk); });
  return std::move(builder).Build();
}

}  // namespace groundlock
