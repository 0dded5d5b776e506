#include "groundlock/tests/client/vehicle/road_drive.h"

#include <stdexcept>

#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/simulation/renderer.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

std::string WriteRoad(const Road& road, const std::string& crs, const std::string& path) {
  MapFrame frame = road.Frame(0.1);
  frame.crs = crs;
  MapWriter writer = MapWriter::Create(path, frame, /*has_deviation=*/false).value();
  absl::Status status;
  road.ForEachChunk(frame, [&](const MapChunk& chunk) { status.Update(writer.Write(chunk)); });
  status.Update(std::move(writer).Finish());
  if (!status.ok()) throw std::runtime_error(status.ToString());
  return path;
}

}  // namespace

const RoadDrive& RoadDrive::Get() {
  static const ScratchDir dir;
  static const RoadDrive drive = [] {
    const Road road({.seed = 5, .length_m = 100});
    const std::string map_file = WriteRoad(road, "EPSG:32632", dir.Path("road.tif"));
    RoadDrive made{.path = [road](double time_s) { return road.PoseAt(12 * time_s); },
                   .map_file = map_file,
                   .local_map_file = WriteRoad(road, "", dir.Path("local.tif")),
                   .engine = sdk::Engine::Open(map_file, {.threads = 1}).value()};
    const Renderer renderer(road, SimulatedCamera());
    const Tiler tiler = Tiler::Create(SimulatedCamera()).value();
    for (uint64_t i = 0; i < 80; ++i) {
      const Image frame = renderer.Render({made.path(0.1 * i), Radians(0.3) * std::sin(i), 0, i});
      made.views.push_back(tiler.Tile(frame.View()).value());
      if (i == 0) made.first_frame = frame;
    }
    return made;
  }();
  return drive;
}

}  // namespace groundlock::test
