// A generated road, for tests, benchmarks and the demo: three gently curving lanes with dashes,
// arrows, crossings, cracks, patches and wear. The same options give the same road.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/simulation/scenery.h"

namespace groundlock {

struct RoadOptions {
  uint64_t seed = 1;
  // Above 0. The map runs 30 m past each end. The surface of a road over 1 km long repeats, so any
  // length takes little memory.
  double length_m = 200;
  // A straight road with unbroken lines and no texture: nothing tells how far along it one is.
  bool lines_only = false;
  // Where the road starts and its general direction. The default suits any UTM zone.
  Pose start{500'000, 5'400'000, Radians(25)};
  // The straight aisle of a car park, with a bay every 2.5 m on both sides.
  bool car_park = false;
  // Two roads that differ in this alone are one road at two times. None gives the bare surface.
  std::optional<Visit> visit;
  // A circle to the left. It closes without a seam where its length is a power of two.
  bool loop = false;
  // Unless 0, the town road has new asphalt, with its markings this much further along.
  double repaved_m = 0;
};

// Immutable, thread-safe and cheap to copy.
class Road {
 public:
  explicit Road(const RoadOptions& options = {});

  double length_m() const { return options_.length_m; }
  bool is_loop() const { return options_.loop; }

  // Facing along the road, `left_m` from the middle of its centre lane.
  Pose PoseAt(double along_m, double left_m = 0) const;

  // A flawless photo from above, kRoadWidth wide, in a local frame and without deviations.
  GroundMap Map(double resolution_m = 0.1) const;

  // The same map in pieces of 256 x 256 cells at multiples of 256, to write it to a file.
  MapFrame Frame(double resolution_m) const;
  void ForEachChunk(const MapFrame& frame, const std::function<void(const MapChunk&)>& take) const;

  // Where a point of the map lies on surface().
  Point Straighten(const Point& on_map) const;
  const Surface& surface() const;
  const std::vector<ParkedCar>& cars() const;

 private:
  struct Shape;

  MapChunk Chunk(const MapFrame& frame, int64_t col, int64_t row) const;

  RoadOptions options_;
  std::shared_ptr<const Shape> shape_;
};

}  // namespace groundlock
