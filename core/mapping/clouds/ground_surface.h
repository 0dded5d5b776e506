// Tells the ground in a block of a cloud from what stands on it.
//
// Each patch of half a metre has a lowest point. It is on the ground unless another lies further
// below it than a road can slope (Vosselman's slope filter), which is so for the roofs of cars. The
// ground then spreads to neighbours that no step parts from it, which wins back the edges of banks
// and bridges. A plane through the nearby ground points follows any slope within each patch.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "groundlock/core/mapping/clouds/block_store.h"

namespace groundlock {

class GroundSurface {
 public:
  // How far beyond a block's edges its points must reach, in metres.
  static constexpr float kMargin = 4;

  explicit GroundSurface(float block_side_m);

  // First all the points, then Fit, and only then IsGround.
  void Add(std::span<const BlockPoint> points);
  void Fit();
  bool IsGround(const BlockPoint& point) const;

 private:
  struct Plane {
    float z;  // under the patch's lowest point
    float by_x;
    float by_y;
  };

  struct Patch {
    std::array<BlockPoint, 8> lowest;  // in rising order
    size_t count = 0;
    bool is_supported = false;
    bool is_ground = false;
    std::optional<Plane> plane;

    const BlockPoint& floor() const { return lowest[0]; }
  };

  int IndexOf(const BlockPoint& point) const;
  // Calls `visit` with each other patch that has points, within `reach` patches of `index`.
  template <typename Visit>
  void ForEachNear(int index, int reach, const Visit& visit);

  void DropLowNoise();
  void FindSeeds();
  void Spread();
  std::optional<Plane> FitPlane(int index);

  int side_;
  std::vector<Patch> patches_;
};

}  // namespace groundlock
