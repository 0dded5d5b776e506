#include "groundlock/core/simulation/faults.h"

#include <algorithm>

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

constexpr double kGoodSigma = 0.03;  // metres

// A Gauss-Markov process on each axis, with a sigma of 1.
class Wander {
 public:
  explicit Wander(uint64_t seed) : dice_(seed), at_{dice_.Gaussian(1), dice_.Gaussian(1)} {}

  // Keeps this share of where it was.
  Point Next(double kept) {
    const double fresh = std::sqrt(1 - kept * kept);
    return at_ = {kept * at_.x + dice_.Gaussian(fresh), kept * at_.y + dice_.Gaussian(fresh)};
  }

 private:
  Dice dice_;
  Point at_;
};

void Displace(const Point& by, double scale, Pose& pose) {
  pose.x += scale * by.x;
  pose.y += scale * by.y;
}

void AddReceiverError(double sigma_m, uint64_t seed, std::vector<SurveyStep>& steps) {
  constexpr double kMemory = 300;  // metres
  Wander bias(Mix(seed, 5));
  Dice dice(Mix(seed, 6));
  for (SurveyStep& step : steps) {
    const Point slow = bias.Next(std::exp(-Distance(step.truth.odometry, {}) / kMemory));
    Displace(slow, sigma_m * std::sqrt(0.9), step.stated);
    Displace({dice.Gaussian(1), dice.Gaussian(1)}, sigma_m * std::sqrt(0.1), step.stated);
    step.stated.yaw += dice.Gaussian(Radians(0.1 + sigma_m));
  }
}

void AddStop(int frames, uint64_t seed, std::vector<SurveyStep>& steps) {
  constexpr double kFrameTime = 0.1;
  const auto at = steps.begin() + std::ssize(steps) / 2;
  Wander wander(Mix(seed, 7));
  std::vector<SurveyStep> standing(frames, *at);
  for (int i = 0; i < frames; ++i) {
    DriveStep& truth = standing[i].truth;
    truth.time_s += kFrameTime * (i + 1);
    truth.odometry = truth.velocity = {};
    truth.shot.seed = Mix(truth.shot.seed, i);
    Displace(wander.Next(0.9), 0.5, standing[i].stated);
  }
  for (auto later = at + 1; later != steps.end(); ++later)
    later->truth.time_s += kFrameTime * frames;
  steps.insert(at + 1, standing.begin(), standing.end());
}

// Two streaky beams, which reach the road from 3.5 to about 10 camera heights ahead.
float HeadlightAt(const Point& ground, double height_m) {
  const double ahead = ground.x / height_m;
  double light = 0;
  for (const double lamp : {-0.45, 0.45}) {
    const double aside = (ground.y / height_m - lamp) / std::max(ahead - 1, 0.1);
    light += 0.55 * std::exp(-std::pow(aside / 0.35, 4)) / (1 + std::pow(ahead / 9, 4)) *
             std::clamp(ahead - 3, 0.0, 1.0) *
             (1 + 0.12 * SmoothNoise(9, 25 * aside, 60 / std::max(ahead, 1.0)));
  }
  return static_cast<float>(light);
}

// The outline of a vent, and specks of dirt. `x` and `y` are in frame heights from its top centre.
float ReflectionAt(double x, double y) {
  const double ring = std::hypot(x / 0.7, (y - 0.55) / 0.25) - 1;
  return static_cast<float>(std::exp(-200 * ring * ring)) +
         std::max(0.0F, 2 * SmoothNoise(11, 25 * x, 25 * y) - 0.6F);
}

// Glyphs of 3 x 5 dots, white on black, of which the last few change with the time.
std::optional<float> CaptionAt(double x, double y, double size, double time_s) {
  constexpr int kGlyphs = 30;
  const int64_t col = FloorToInt((x / size + kGlyphs * 0.4) * 5);
  const int64_t row = FloorToInt((y - 0.97 + size) / size * 5);
  if (row < 0 || row >= 5 || col < 0 || col >= 4 * kGlyphs || col % 4 == 3) return std::nullopt;
  const int64_t glyph = col / 4;
  const uint64_t dots = Mix(glyph, glyph >= kGlyphs - 2 ? FloorToInt(time_s) : 0);
  return (dots >> (3 * row + col % 4) & 1) != 0 ? 250 : 20;
}

// Paint with a crease on each side, which mirrors the scenery faintly.
std::optional<float> BonnetAt(double x, double y, double share, const Pose& pose) {
  const double under = y - (1 - share) - 0.4 * share * x * x;
  if (under < 0) return std::nullopt;
  const double crease = (std::abs(x) - 0.3 - y / 2) / 0.015;
  return 140 - 80 * under + 30 * std::exp(-crease * crease) +
         6 * SmoothNoise(13, 3 * x + pose.x / 4, 6 * y + pose.y / 4);
}

}  // namespace

std::vector<SurveyStep> GenerateSurvey(const Road& road, const DriveOptions& options,
                                       const Faults& faults) {
  const bool states =
      faults.sigma_m != 0 || faults.clock_s != 0 || faults.step_m != 0 || faults.jump_m != 0;
  std::vector<SurveyStep> steps;
  for (const DriveStep& step : GenerateDrive(road, options)) {
    steps.push_back({step, faults.clock_s == 0
                               ? step.shot.pose
                               : DrivePoseAt(road, options, step.time_s + faults.clock_s)});
    if (states) steps.back().sigma_m = std::max(faults.sigma_m, kGoodSigma);
  }
  if (steps.empty()) return steps;
  if (faults.sigma_m > 0) AddReceiverError(faults.sigma_m, options.seed, steps);
  const Point away =
      Transform({0, 0, steps[steps.size() / 2].stated.yaw}, {faults.jump_m, faults.step_m});
  for (size_t i = steps.size() * 35 / 100; i < steps.size() * 65 / 100; ++i) {
    Displace(away, 1, steps[i].stated);
    if (faults.jump_m != 0) steps[i].sigma_m = std::max(std::abs(faults.jump_m), faults.sigma_m);
  }
  if (faults.stop_frames > 0) AddStop(faults.stop_frames, options.seed, steps);
  return steps;
}

FaultyCamera::FaultyCamera(const Road& road, const Camera& camera, const Faults& faults)
    : renderer_(road, camera), camera_(camera), faults_(faults) {
  if (!faults.headlights) return;
  const GroundProjection projection(camera);
  for (int y = 0; y < camera.intrinsics.height; ++y) {
    for (int x = 0; x < camera.intrinsics.width; ++x) {
      const std::optional<Point> ground = projection.ToGround({1.0 * x, 1.0 * y});
      light_.push_back(0.04F + (ground ? HeadlightAt(*ground, camera.mount.height_m) : 0));
    }
  }
}

Intrinsics FaultyCamera::stated() const {
  Intrinsics stated = camera_.intrinsics;
  stated.fx *= 1 + faults_.focal;
  stated.fy *= 1 + faults_.focal;
  return stated;
}

Image FaultyCamera::Render(const DriveStep& step, const Conditions& conditions) const {
  Shot shot = step.shot;
  const double readout_s = faults_.readout_s;
  shot.readout = {step.velocity.x * readout_s, step.velocity.y * readout_s,
                  step.velocity.yaw * readout_s};
  Image image = renderer_.Render(shot, conditions);
  for (int row = 0; row < image.height; ++row) {
    uint8_t* pixels = &image.data[static_cast<size_t>(row) * image.width];
    for (int col = 0; col < image.width; ++col) {
      const double x = (col - image.width / 2.0) / image.height;
      const double y = 1.0 * row / image.height;
      const int index = row * image.width + col;
      const auto noisy = [&](float grey) {
        return grey + static_cast<float>(conditions.noise_sigma) * WhiteNoise(shot.seed + 1, index);
      };
      float grey = pixels[col];
      if (faults_.headlights) grey = noisy(grey * light_[index]);
      if (faults_.bonnet > 0) {
        if (const std::optional<float> paint = BonnetAt(x, y, faults_.bonnet, shot.pose)) {
          grey = noisy(*paint * (faults_.headlights ? 0.1F : 1));
        }
      }
      if (faults_.reflections > 0)
        grey += static_cast<float>(faults_.reflections) * ReflectionAt(x, y);
      if (faults_.caption > 0) grey = CaptionAt(x, y, faults_.caption, step.time_s).value_or(grey);
      pixels[col] = static_cast<uint8_t>(std::clamp(grey + 0.5F, 0.0F, 255.0F));
    }
    if (faults_.mirror) std::reverse(pixels, pixels + image.width);
  }
  return image;
}

}  // namespace groundlock
