#include "groundlock/core/simulation/paving.h"

#include <algorithm>
#include <utility>

#include "groundlock/core/simulation/noise.h"

namespace groundlock {
namespace {

constexpr double kEdgeLine = 1.5 * kLaneWidth;  // these three: metres from the centre line
constexpr double kKerb = 5.8;
constexpr double kVerge = 7.8;
constexpr double kLineWidth = 0.15;
constexpr float kAsphaltGrey = 92;

// Covers the surface with `grey`, but lets `wear` of it show through in the worst places.
struct Coat {
  float grey = 0;
  float opacity = 1;
  float wear = 0;
};

constexpr Coat kPaint{222, 0.95F, 0.55F};
constexpr Coat kTar{38, 0.8F, 0.4F};

class Canvas {
 public:
  Canvas(uint64_t seed, double length_m) : seed_(seed) {
    texels_.rows = 32 * static_cast<int>(std::ceil(length_m / kTexelSize / 32));
    texels_.cols = static_cast<int>(std::lround(kRoadWidth / kTexelSize));
    texels_.grey.assign(static_cast<size_t>(texels_.rows) * texels_.cols, kAsphaltGrey);
  }

  double length_m() const { return texels_.rows * kTexelSize; }
  Texels Finish() && { return std::move(texels_); }

  // Smooth blotches over fine grain. The blotches are worked out once for each 4 x 4 texels.
  void LayGround() {
    for (int row = 0; row < texels_.rows; row += 4) {
      for (int col = 0; col < texels_.cols; col += 4) {
        const Point at = Centre(row + 2, col + 2);
        const float grey = GroundGrey(at);
        const float grain = std::abs(at.y) > kVerge ? 13 : 7;
        for (int i = 0; i < 16; ++i) {
          const int index = (row + i / 4) * texels_.cols + col + i % 4;
          texels_.grey[index] = std::clamp(grey + grain * WhiteNoise(seed_, index), 1.0F, 255.0F);
        }
      }
    }
  }

  // Even, new asphalt between the kerbs.
  void Resurface() {
    for (int index = 0; index < std::ssize(texels_.grey); ++index) {
      if (std::abs(Centre(0, index % texels_.cols).y) > kKerb - 0.2) continue;
      texels_.grey[index] = std::lround(70 + 7 * WhiteNoise(seed_ + 5, index));
    }
  }

  void Box(const Point& low, const Point& high, const Coat& coat) {
    Apply(low, high, coat, [&](const Point& at) {
      return std::max({low.x - at.x, at.x - high.x, low.y - at.y, at.y - high.y});
    });
  }

  // With round ends, so a stroke of no length is a disc.
  void Stroke(const Point& from, const Point& to, double width_m, const Coat& coat) {
    const double radius = width_m / 2;
    const Point run{to.x - from.x, to.y - from.y};
    const double run_squared = std::max(1e-12, run.x * run.x + run.y * run.y);
    Apply({std::min(from.x, to.x) - radius, std::min(from.y, to.y) - radius},
          {std::max(from.x, to.x) + radius, std::max(from.y, to.y) + radius}, coat,
          [&](const Point& at) {
            const Point out{at.x - from.x, at.y - from.y};
            const double part = std::clamp((out.x * run.x + out.y * run.y) / run_squared, 0.0, 1.0);
            return std::hypot(out.x - part * run.x, out.y - part * run.y) - radius;
          });
  }

  // A triangle that points along the road.
  void Arrowhead(const Point& base, double length_m, double half_width_m, const Coat& coat) {
    Apply({base.x, base.y - half_width_m}, {base.x + length_m, base.y + half_width_m}, coat,
          [&](const Point& at) {
            const double taper = half_width_m * (1 - (at.x - base.x) / length_m);
            return std::max(base.x - at.x, std::abs(at.y - base.y) - taper);
          });
  }

 private:
  static Point Centre(int row, int col) {
    return {(row + 0.5) * kTexelSize, (col + 0.5) * kTexelSize - kRoadWidth / 2};
  }

  float GroundGrey(const Point& at) const {
    const float mottle = 5 * SmoothNoise(seed_ + 1, at.x / 0.3, at.y / 0.25) +
                         5 * SmoothNoise(seed_ + 2, at.x / 1.1, at.y / 0.6) +
                         6 * SmoothNoise(seed_ + 3, at.x / 9, at.y / 1.7);
    if (std::abs(at.y) > kVerge) return 68 + 2 * mottle;
    if (std::abs(at.y) > kKerb) return 138 + mottle;
    // Tyres polish two tracks into each lane.
    const double off_track = std::abs(std::remainder(at.y, kLaneWidth)) - 0.85;
    return kAsphaltGrey + mottle - static_cast<float>(7 * std::exp(-8 * off_track * off_track));
  }

  // `outside` gives a point's distance outside the shape, which softens its edge by one texel.
  template <typename Distance>
  void Apply(const Point& low, const Point& high, const Coat& coat, const Distance& outside) {
    const auto index = [](double metres, int pad, int limit) {
      return std::clamp(static_cast<int>(metres / kTexelSize) + pad, 0, limit);
    };
    const int first_col = index(low.y + kRoadWidth / 2, -1, texels_.cols);
    const int end_col = index(high.y + kRoadWidth / 2, 2, texels_.cols);
    for (int row = index(low.x, -1, texels_.rows); row < index(high.x, 2, texels_.rows); ++row) {
      for (int col = first_col; col < end_col; ++col) {
        const Point at = Centre(row, col);
        const double cover = std::min(1.0, 0.5 - outside(at) / kTexelSize);
        if (cover <= 0) continue;
        const float worn = std::max(0.0F, SmoothNoise(seed_ + 4, at.x / 0.45, at.y / 0.12));
        uint8_t& grey = texels_.grey[row * texels_.cols + col];
        grey =
            std::lround(grey + (coat.grey - grey) * cover * coat.opacity * (1 - coat.wear * worn));
      }
    }
  }

  uint64_t seed_;
  Texels texels_;
};

void PaintLine(Canvas& canvas, double from_m, double to_m, double left_m, const Coat& coat) {
  canvas.Box({from_m, left_m - kLineWidth / 2}, {to_m, left_m + kLineWidth / 2}, coat);
}

void LayPavements(Canvas& canvas, Dice& dice) {
  for (const double side : {-1.0, 1.0}) {
    PaintLine(canvas, -1, canvas.length_m() + 1, side * (kKerb - 0.1), {45, 0.6F, 0.6F});
    PaintLine(canvas, -1, canvas.length_m() + 1, side * (kKerb + 0.05), {180, 0.9F, 0.3F});
    for (double x = 0; x < canvas.length_m(); x += dice.Uniform(1.2, 2.4)) {
      canvas.Stroke({x, side * kKerb}, {x, side * kVerge}, 0.04, {80, 0.7F, 0.5F});
    }
  }
}

void LayRepairs(Canvas& canvas, Dice& dice) {
  for (double x = dice.Uniform(0, 8); x < canvas.length_m(); x += dice.Uniform(4, 16)) {
    const Point low{x, dice.Uniform(-kEdgeLine, kEdgeLine - 2)};
    const Point high{x + dice.Uniform(1, 5), low.y + dice.Uniform(0.7, 2)};
    canvas.Box(low, high, {dice.Uniform(0, 1) < 0.7 ? 48.0F : 140.0F, 0.5F, 0.2F});
  }
  for (double x = dice.Uniform(0, 30); x < canvas.length_m(); x += dice.Uniform(18, 50)) {
    const Point manhole{x, dice.Uniform(-4.5, 4.5)};
    canvas.Stroke(manhole, manhole, 0.85, {150, 0.7F, 0.3F});
    canvas.Stroke(manhole, manhole, 0.65, {50, 0.85F, 0.3F});
  }
}

void PaintCrossing(Canvas& canvas, double x) {
  canvas.Box({x - 2.4, -kEdgeLine}, {x - 2, kEdgeLine}, kPaint);
  for (int stripe = -4; stripe <= 4; ++stripe) {
    canvas.Box({x, 1.1 * stripe - 0.27}, {x + 3.5, 1.1 * stripe + 0.27}, kPaint);
  }
}

void PaintArrow(Canvas& canvas, const Point& tail) {
  canvas.Box({tail.x, tail.y - 0.09}, {tail.x + 3, tail.y + 0.09}, kPaint);
  canvas.Arrowhead({tail.x + 3, tail.y}, 1.9, 0.42, kPaint);
}

// Block by block: dashed lane lines, with arrows on the way, up to a crossing.
void PaintMarkings(Canvas& canvas, Dice& dice, double first_m) {
  for (const double side : {-1.0, 1.0}) {
    PaintLine(canvas, -1, canvas.length_m() + 1, side * kEdgeLine, kPaint);
  }
  for (double start = first_m; start < canvas.length_m();) {
    const double crossing = start + dice.Uniform(45, 85);
    for (double x = start; x + 6 < crossing; x += 7.5) {
      for (const double side : {-0.5, 0.5}) PaintLine(canvas, x, x + 3, side * kLaneWidth, kPaint);
    }
    for (const double lane : {-kLaneWidth, 0.0, kLaneWidth}) {
      PaintArrow(canvas, {crossing - 11, lane});
      PaintArrow(canvas, {dice.Uniform(start + 3, crossing - 20), lane});
    }
    PaintCrossing(canvas, crossing);
    start = crossing + 6;
  }
}

void Crack(Canvas& canvas, Dice& dice) {
  for (double x = 0; x < canvas.length_m(); x += dice.Uniform(1, 6)) {
    const double course = dice.Uniform(-std::numbers::pi, std::numbers::pi);
    const double width_m = dice.Uniform(0.025, 0.08);
    Point tip{x, dice.Uniform(-kEdgeLine, kEdgeLine)};
    for (auto steps = static_cast<int>(dice.Uniform(6, 24)); steps > 0; --steps) {
      const Point next = Transform({tip.x, tip.y, course + dice.Gaussian(0.6)}, {0.25, 0});
      if (std::abs(next.y) > kKerb) break;
      canvas.Stroke(tip, next, width_m, kTar);
      tip = next;
    }
  }
}

}  // namespace

Texels PaveRoad(uint64_t seed, double length_m, double repaved_m) {
  Canvas canvas(Mix(seed, 0), length_m);
  Dice dice(Mix(seed, 1));
  canvas.LayGround();
  LayPavements(canvas, dice);
  LayRepairs(canvas, dice);
  if (repaved_m != 0) canvas.Resurface();
  PaintMarkings(canvas, dice, repaved_m);
  if (repaved_m == 0) Crack(canvas, dice);
  return std::move(canvas).Finish();
}

Texels PaveCarPark(uint64_t seed, double length_m) {
  Canvas canvas(Mix(seed, 0), length_m);
  canvas.LayGround();
  constexpr Coat kFresh{kPaint.grey};
  for (const double side : {-1.0, 1.0}) {
    PaintLine(canvas, -1, canvas.length_m() + 1, side * kAisleWidth / 2, kFresh);
    for (double x = 0; x < canvas.length_m(); x += kBayWidth)
      canvas.Stroke({x, side * kAisleWidth / 2}, {x, side * kVerge}, kLineWidth, kFresh);
  }
  return std::move(canvas).Finish();
}

Texels PaveLinesOnly() {
  Canvas canvas(0, 8);
  for (const double lanes : {-1.5, -0.5, 0.5, 1.5}) {
    PaintLine(canvas, -1, canvas.length_m() + 1, lanes * kLaneWidth, {kPaint.grey});
  }
  return std::move(canvas).Finish();
}

}  // namespace groundlock
