#include "groundlock/core/mapping/clouds/ground_surface.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace groundlock {
namespace {

constexpr float kPatchSide = 0.5F;  // metres
constexpr float kMaxSlope = 0.35F;  // of the world's steepest streets
// A mobile mapper's passes disagree by some centimetres, and a kerb is a step of 10 to 15.
constexpr float kRoughness = 0.1F;
constexpr float kThickness = 0.2F;
// In patches. From the middle of a bus to the road beside it is less than this.
constexpr int kObjectReach = 6;
constexpr int kPlaneReach = 2;
constexpr int kLeastSupport = 3;

float Run(const BlockPoint& a, const BlockPoint& b) {
  return std::sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

bool AreLevel(const BlockPoint& a, const BlockPoint& b, float tolerance) {
  return std::abs(a.z - b.z) <= kMaxSlope * Run(a, b) + tolerance;
}

}  // namespace

GroundSurface::GroundSurface(float block_side_m)
    : side_(static_cast<int>(std::ceil((block_side_m + 2 * kMargin) / kPatchSide))),
      patches_(side_ * side_) {}

int GroundSurface::IndexOf(const BlockPoint& point) const {
  const auto step = [&](float at) {
    return std::clamp(static_cast<int>((at + kMargin) / kPatchSide), 0, side_ - 1);
  };
  return step(point.y) * side_ + step(point.x);
}

template <typename Visit>
void GroundSurface::ForEachNear(int index, int reach, const Visit& visit) {
  const auto [row, col] = std::div(index, side_);
  for (int r = std::max(0, row - reach); r <= std::min(side_ - 1, row + reach); ++r) {
    for (int c = std::max(0, col - reach); c <= std::min(side_ - 1, col + reach); ++c) {
      if (const int other = r * side_ + c; other != index && patches_[other].count > 0) {
        visit(patches_[other]);
      }
    }
  }
}

void GroundSurface::Add(std::span<const BlockPoint> points) {
  for (const BlockPoint& point : points) {
    Patch& patch = patches_[IndexOf(point)];
    if (patch.count == patch.lowest.size() && point.z >= patch.lowest.back().z) continue;
    patch.count = std::min(patch.count + 1, patch.lowest.size());
    size_t at = patch.count - 1;
    for (; at > 0 && patch.lowest[at - 1].z > point.z; --at)
      patch.lowest[at] = patch.lowest[at - 1];
    patch.lowest[at] = point;
  }
}

// Reflections off wet roads and windows leave stray points under the ground. Each would make a pit
// whose sides are too steep for the real ground around it.
void GroundSurface::DropLowNoise() {
  for (Patch& patch : patches_) {
    for (size_t i = 0; i + 2 < patch.count; ++i) {
      if (patch.lowest[i + 2].z - patch.lowest[i].z > kRoughness) continue;
      patch.lowest[0] = patch.lowest[i];
      break;
    }
  }
  for (int index = 0; index < std::ssize(patches_); ++index) {
    Patch& patch = patches_[index];
    if (patch.count == 0) continue;
    int level = 0, all = 0;
    ForEachNear(index, kPlaneReach, [&](const Patch& other) {
      ++all;
      level += AreLevel(patch.floor(), other.floor(), 0) ? 1 : 0;
    });
    patch.is_supported = level >= std::max(kLeastSupport, all / 4);
  }
}

void GroundSurface::FindSeeds() {
  for (int index = 0; index < std::ssize(patches_); ++index) {
    Patch& patch = patches_[index];
    if (!patch.is_supported) continue;
    patch.is_ground = true;
    ForEachNear(index, kObjectReach, [&](const Patch& other) {
      if (other.is_supported && other.floor().z < patch.floor().z &&
          !AreLevel(patch.floor(), other.floor(), kRoughness)) {
        patch.is_ground = false;
      }
    });
  }
}

void GroundSurface::Spread() {
  std::vector<Patch*> edge, next;
  for (Patch& patch : patches_) {
    if (patch.is_ground) edge.push_back(&patch);
  }
  // No further than the slope filter can have eaten.
  for (int step = 0; step < kObjectReach; ++step, edge = std::exchange(next, {})) {
    for (const Patch* from : edge) {
      ForEachNear(static_cast<int>(from - patches_.data()), 1, [&](Patch& to) {
        if (to.is_ground || !to.is_supported || !AreLevel(from->floor(), to.floor(), 0)) return;
        to.is_ground = true;
        next.push_back(&to);
      });
    }
  }
}

// Least squares. A patch that is not ground itself, such as one under a branch, borrows its
// neighbours' plane; one that is keeps to those on its own side of any step.
std::optional<GroundSurface::Plane> GroundSurface::FitPlane(int index) {
  const Patch& patch = patches_[index];
  const BlockPoint& origin = patch.floor();
  double n = 0, x = 0, y = 0, z = 0, xx = 0, xy = 0, yy = 0, xz = 0, yz = 0;
  const auto add = [&](const Patch& other) {
    if (!other.is_ground || (patch.is_ground && !AreLevel(origin, other.floor(), 0))) return;
    const double dx = other.floor().x - origin.x;
    const double dy = other.floor().y - origin.y;
    const double dz = other.floor().z - origin.z;
    n += 1, x += dx, y += dy, z += dz;
    xx += dx * dx, xy += dx * dy, yy += dy * dy, xz += dx * dz, yz += dy * dz;
  };
  add(patch);
  ForEachNear(index, kPlaneReach, add);
  if (n < kLeastSupport) return std::nullopt;
  // Points along one line leave a slope open, and this keeps it near level.
  constexpr double kDamping = 0.05;
  xx += kDamping - x * x / n, yy += kDamping - y * y / n, xy -= x * y / n;
  xz -= x * z / n, yz -= y * z / n;
  const double by_x = (xz * yy - yz * xy) / (xx * yy - xy * xy);
  const double by_y = (yz * xx - xz * xy) / (xx * yy - xy * xy);
  return Plane{static_cast<float>(origin.z + (z - by_x * x - by_y * y) / n),
               static_cast<float>(by_x), static_cast<float>(by_y)};
}

void GroundSurface::Fit() {
  DropLowNoise();
  FindSeeds();
  Spread();
  for (int index = 0; index < std::ssize(patches_); ++index) {
    if (patches_[index].count > 0) patches_[index].plane = FitPlane(index);
  }
}

bool GroundSurface::IsGround(const BlockPoint& point) const {
  const Patch& patch = patches_[IndexOf(point)];
  if (!patch.plane) return false;
  const Plane& plane = *patch.plane;
  const float height = point.z - plane.z - plane.by_x * (point.x - patch.floor().x) -
                       plane.by_y * (point.y - patch.floor().y);
  return std::abs(height) <= kThickness;
}

}  // namespace groundlock
