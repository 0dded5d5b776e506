#include "groundlock/core/simulation/renderer.h"

#include <algorithm>
#include <utility>

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

constexpr double kVisibility = 250;  // metres at which the ground has faded into the haze
constexpr float kHazeGrey = 150;
constexpr float kFieldGrey = 68;
constexpr double kVanHalfWidth = 0.95;
constexpr double kVanHeight = 2.1;

// A unit vector in the camera's ground frame.
struct Ray {
  double forward = 0;
  double left = 0;
  double up = 0;
};

float Ramp(double value, double from, double to) {
  return static_cast<float>(std::clamp((value - from) / (to - from), 0.0, 1.0));
}

// The back of a van, at `side_m` from its middle and `up_m` over the road.
float VanGrey(double side_m, double up_m) {
  if (up_m < 0.35) return 18;
  if (up_m < 0.55) return 55;
  if (up_m > 0.62 && up_m < 0.76 && side_m < 0.26) return 240;
  if (up_m > 0.7 && up_m < 1.15 && side_m > 0.78) return 90;
  if (up_m > 1.3 && up_m < 1.9 && side_m > 0.05 && side_m < 0.75) return 35;
  return side_m < 0.012 ? 110 : 200;
}

// What a ray sees from one place.
class Scene {
 public:
  Scene(const Road& road, const Camera& camera, const Pose& vehicle, const Conditions& conditions)
      : road_(road),
        conditions_(conditions),
        foot_(Compose(vehicle, GroundFrame(camera.mount))),
        foot_on_surface_(road.Straighten({foot_.x, foot_.y})),
        cos_(std::cos(foot_.yaw)),
        sin_(std::sin(foot_.yaw)),
        height_m_(camera.mount.height_m),
        pixel_rad_(1 / camera.intrinsics.fx) {
    constexpr double kSeen = 40;  // metres; a car further off stays flat
    const double period = road.surface().length_m();
    for (ParkedCar car : road.cars()) {
      const double shift = period * std::round((foot_on_surface_.x - car.low.x) / period);
      car.low.x += shift;
      car.high.x += shift;
      if (std::abs(car.low.x - foot_on_surface_.x) < kSeen) cars_.push_back(car);
    }
  }

  float Grey(const Ray& ray) const {
    if (const std::optional<float> van = Van(ray)) return *van;
    const bool hits_ground = -ray.up * kVisibility > height_m_;
    return (hits_ground ? Ground(ray) : Backdrop(ray)) + Glare(ray);
  }

 private:
  std::optional<float> Van(const Ray& ray) const {
    if (!conditions_.vehicle_ahead_m || ray.forward <= 0) return std::nullopt;
    const double range_m = *conditions_.vehicle_ahead_m / ray.forward;
    const double side_m = std::abs(ray.left * range_m);
    const double up_m = height_m_ + ray.up * range_m;
    if (side_m > kVanHalfWidth || up_m < 0 || up_m > kVanHeight) return std::nullopt;
    return VanGrey(side_m, up_m);
  }

  Point Under(const Ray& ray, double range_m) const {
    Point at = road_.Straighten({foot_.x + range_m * (cos_ * ray.forward - sin_ * ray.left),
                                 foot_.y + range_m * (sin_ * ray.forward + cos_ * ray.left)});
    // Halfway round a loop, the distance along it changes its sign.
    const double ahead = at.x - foot_on_surface_.x;
    if (road_.is_loop() && std::abs(ahead) > road_.length_m() / 2) {
      at.x -= std::copysign(road_.length_m(), ahead);
    }
    return at;
  }

  // The nearest parked car before the ray meets the ground at `ground`, `range_m` away.
  std::optional<float> Car(const Ray& ray, double range_m, const Point& ground) const {
    if (cars_.empty()) return std::nullopt;
    // The surface's coordinates bend with the road, so a ray is straight in them only for so long.
    constexpr double kStraight = 20;
    const Point at = range_m > kStraight ? Under(ray, kStraight) : ground;
    const double part = std::min(1.0, kStraight / range_m);
    if (part == 1 && std::abs(at.y) < kAisleWidth / 2 - 1) return std::nullopt;
    const Point& from = foot_on_surface_;
    const Point per_metre{part / (at.x - from.x), part / (at.y - from.y)};
    // Shares of the way to the ground.
    const double roof = 1 - kCarHeight / height_m_;
    double nearest = 1;
    std::optional<float> grey;
    for (const ParkedCar& car : cars_) {
      const auto [x0, x1] =
          std::minmax({(car.low.x - from.x) * per_metre.x, (car.high.x - from.x) * per_metre.x});
      if (x0 > nearest || x1 < 0) continue;
      const auto [y0, y1] =
          std::minmax({(car.low.y - from.y) * per_metre.y, (car.high.y - from.y) * per_metre.y});
      const double enters = std::max({x0, y0, roof, 0.0});
      if (enters > std::min({x1, y1, nearest})) continue;
      nearest = enters;
      const double up_m = height_m_ * (1 - enters);
      const bool dark = up_m < 0.3 || (up_m > 0.9 && up_m < 1.3);  // underside and windows
      grey = dark ? 24 : car.grey * (x0 > y0 ? 0.8F : 0.6F);
    }
    return grey;
  }

  float Ground(const Ray& ray) const {
    const double range_m = height_m_ / -ray.up;
    const Point at = Under(ray, range_m);
    if (const std::optional<float> car = Car(ray, range_m, at)) return *car;
    // A pixel covers a strip that points at the camera, stretched by range over height.
    const double width_m = range_m * pixel_rad_;
    const double stretch = 0.5 * width_m / height_m_;
    const Point reach{(at.x - foot_on_surface_.x) * stretch, (at.y - foot_on_surface_.y) * stretch};
    const float grey =
        std::abs(at.y) > kRoadWidth / 2 + 1 ? kFieldGrey : road_.surface().Mean(at, reach, width_m);
    return grey + (kHazeGrey - grey) * Ramp(range_m, 30, kVisibility);
  }

  // Sky over a line of trees.
  float Backdrop(const Ray& ray) const {
    const float sky = 232 - 45 * Ramp(ray.up, 0, 0.4);
    if (ray.up > 0.055) return sky;
    const double east = cos_ * ray.forward - sin_ * ray.left;
    const double north = sin_ * ray.forward + cos_ * ray.left;
    const double treetops = 0.03 + 0.016 * SmoothNoise(3, 9 * east, 9 * north) +
                            0.005 * SmoothNoise(4, 70 * east, 70 * north);
    const float trees = 125 - 30 * Ramp(ray.up, 0, 0.03);
    return trees + (sky - trees) * Ramp(ray.up, treetops, treetops + 0.003);
  }

  // A low sun, mirrored in the road a little to the left.
  float Glare(const Ray& ray) const {
    if (conditions_.glare <= 0) return 0;
    const double across = (ray.left - 0.15) / 0.2;
    const double down = (ray.up + 0.14) / 0.14;
    const double core = std::max(0.0, 1 - across * across - down * down);
    return static_cast<float>(conditions_.glare * 320 * core * core);
  }

  const Road& road_;
  const Conditions& conditions_;
  Pose foot_;  // the camera's ground frame on the map
  Point foot_on_surface_;
  double cos_;
  double sin_;
  double height_m_;
  double pixel_rad_;
  std::vector<ParkedCar> cars_;
};

// The sensor's answer to each quarter of a grey level, up to twice full scale.
std::vector<float> ToneCurve(const Conditions& conditions) {
  std::vector<float> curve(2048);
  for (size_t i = 0; i < curve.size(); ++i) {
    const double light = conditions.gain * (static_cast<double>(i) + 0.5) / 4;
    curve[i] = static_cast<float>(255 * std::pow(light / 255, conditions.gamma));
  }
  return curve;
}

}  // namespace

Camera SimulatedCamera() {
  return {{.width = 640,
           .height = 240,
           .fx = 460,
           .fy = 460,
           .cx = 319.5,
           .cy = 119.5,
           .distortion = {-0.08, 0.01, 0, 0, 0}},
          {.height_m = 1.6, .pitch_rad = Radians(7)}};
}

Renderer::Renderer(Road road, Camera camera) : road_(std::move(road)), camera_(std::move(camera)) {
  // Undoing the distortion is slow, so it is done once. With the lens held 1 m over the ground and
  // looking straight down, every pixel shows a ground point, and that point is the pixel's ray.
  const GroundProjection downward({camera_.intrinsics, {.height_m = 1, .pitch_rad = Radians(90)}});
  for (int y = 0; y < camera_.intrinsics.height; ++y) {
    for (int x = 0; x < camera_.intrinsics.width; ++x) {
      const std::optional<Point> ground = downward.ToGround({1.0 * x, 1.0 * y});
      std::array<float, 3>& ray = rays_.emplace_back();
      if (!ground) continue;
      const double scale = 1 / std::hypot(1.0, ground->x, ground->y);
      ray = {static_cast<float>(scale), static_cast<float>(scale * ground->y),
             static_cast<float>(scale * ground->x)};
    }
  }
}

Image Renderer::Render(const Shot& shot, const Conditions& conditions) const {
  const Mount& mount = camera_.mount;
  const Point tilt = Transform({0, 0, -mount.yaw_rad}, {shot.roll_rad, shot.pitch_rad});
  const std::array<double, 9> body = Attitude(tilt.y, tilt.x);
  const std::array<double, 9> camera = Attitude(mount.pitch_rad, mount.roll_rad);
  std::array<double, 9> r{};
  for (int i = 0; i < 27; ++i) r[i / 3] += body[i / 9 * 3 + i % 3] * camera[i % 3 * 3 + i / 3 % 3];
  std::optional<Scene> scene;
  const std::vector<float> tone = ToneCurve(conditions);
  const auto sigma = static_cast<float>(conditions.noise_sigma);

  Image image{camera_.intrinsics.width, camera_.intrinsics.height};
  image.data.resize(rays_.size());
  for (size_t i = 0; i < rays_.size(); ++i) {
    if (!scene || (shot.readout.x != 0 && i % image.width == 0)) {
      const double share = 1.0 * i / rays_.size();
      const Pose moved = {share * shot.readout.x, share * shot.readout.y, share * shot.readout.yaw};
      scene.emplace(road_, camera_, i == 0 ? shot.pose : Compose(shot.pose, moved), conditions);
    }
    const auto [forward, left, up] = rays_[i];
    if (forward == 0) continue;
    const float light = scene->Grey({r[0] * forward + r[1] * left + r[2] * up,
                                     r[3] * forward + r[4] * left + r[5] * up,
                                     r[6] * forward + r[7] * left + r[8] * up});
    const float grey = tone[std::clamp<int>(4 * light, 0, tone.size() - 1)];
    image.data[i] = std::clamp(grey + sigma * WhiteNoise(shot.seed, i) + 0.5F, 0.0F, 255.0F);
  }
  return image;
}

}  // namespace groundlock
