#include "groundlock/tests/server/scene.h"

#include "groundlock/core/geometry/tiler.h"

namespace groundlock::test {

const Scene& Scene::Get() {
  static const Scene scene = [] {
    // Away from the zone's central meridian, so that grid north is not true north.
    Scene made{.road = Road({.length_m = 40, .start = {680'000, 5'400'000, Radians(25)}}),
               .camera = SimulatedCamera()};
    made.camera.intrinsics.distortion.clear();
    made.steps = GenerateDrive(made.road, {.frames = kFrames});
    const Renderer renderer(made.road, made.camera);
    const Tiler tiler = Tiler::Create(made.camera).value();
    for (const DriveStep& step : made.steps) {
      made.frames.push_back(renderer.Render(step.shot));
      made.views.push_back(tiler.Tile(made.frames.back().View()).value());
    }
    return made;
  }();
  return scene;
}

GroundMap Scene::Map(const std::string& crs) const {
  MapFrame frame = road.Frame(0.1);
  frame.crs = crs;
  GroundMap::Builder builder(frame, /*has_deviation=*/false);
  road.ForEachChunk(frame, [&](const MapChunk& chunk) { builder.Add(chunk); });
  return std::move(builder).Build();
}

}  // namespace groundlock::test
