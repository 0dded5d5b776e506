#include "groundlock/tests/support/drives.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <filesystem>
#include <stdexcept>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/tests/support/faulty_surveys.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

template <typename T>
T Value(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

GroundMap BuiltFrom(const TestSurvey& survey) {
  const std::optional<GroundMap> map = Value(Build(survey)).map;
  if (!map) throw std::runtime_error("the survey gave no map");
  return *map;
}

// As `groundlock localize` learns it, from the frames before any alteration.
const FrameCleaner& CleanerOf(const std::string& path, const Drive& drive) {
  static std::map<std::string, FrameCleaner> learnt;
  const std::vector<Frame>& frames = drive.frames();
  const auto load = [&](size_t row) { return std::optional(Value(drive.Read(frames[row]))); };
  if (!learnt.contains(path)) {
    learnt.emplace(
        path, Value(FrameCleaner::ForDrive(drive.CameraOf(frames.front()), frames.size(), load)));
  }
  return learnt.at(path);
}

Pose Given(const std::optional<Pose>& pose) {
  if (!pose) throw std::runtime_error("a row of the drive lacks a pose");
  return *pose;
}

}  // namespace

GroundMap MapFrom(const std::vector<SurveyFrame>& frames, const std::vector<SurveyImage>& images) {
  const MapFrame extent = Value(SurveyExtent(frames, kDefaultTileSize));
  GroundMap::Builder builder(extent, true);
  const auto load = [&](size_t index) { return std::optional(images[index]); };
  const auto store = [&](const MapChunk& chunk) {
    builder.Add(chunk);
    return absl::OkStatus();
  };
  const absl::Status status = BuildMap(frames, extent, {load, store});
  if (!status.ok()) throw std::runtime_error(status.ToString());
  return std::move(builder).Build();
}

GroundMap MapAt(const std::string& path) { return Value(LoadMap(DataPath("data/" + path))).map; }

GroundMap RealMap(const std::string& name) {
  static std::map<std::string, GroundMap> built;
  const std::string photo = "drives/" + name + "/map.tif";
  if (std::filesystem::exists(DataPath("data/" + photo))) return MapAt(photo);
  if (!built.contains(name)) built.emplace(name, BuiltFrom(RealSurvey(name)));
  return built.at(name);
}

GroundMap LidarMap(const std::string& name) { return MapAt("drives/" + name + "/lidar.tif"); }

std::vector<Stop> RealDrive(const std::string& name, const Alterations& alter) {
  return DriveAt(name, "drives/" + name + "/queries.csv", alter);
}

std::vector<Stop> DriveAt(const std::string& name, const std::string& path,
                          const Alterations& alter) {
  const Drive drive =
      Value(Drive::Load({.camera = {DataPath("data/drives/" + name + "/camera.yaml")},
                         .frames = DataPath("data/" + path)}));
  Camera camera = drive.CameraOf(drive.frames().front());
  if (alter.mount) alter.mount(camera.mount);
  const Tiler tiler = Value(Tiler::Create(camera));
  std::vector<Stop> stops;
  for (const Frame& frame : drive.frames()) {
    FramePixels pixels = Value(CleanerOf(path, drive).Clean(Value(drive.Read(frame)), camera));
    if (alter.image) alter.image(pixels.image);
    stops.push_back({{{Value(tiler.Tile(pixels.image.View(), pixels.MaskView()))}, frame.prior},
                     Given(frame.odometry),
                     Given(drive.truth()[stops.size()]),
                     frame.time_s});
  }
  return stops;
}

Camera RearCamera() {
  Camera camera = SimulatedCamera();
  camera.mount.forward_m = -2;
  camera.mount.yaw_rad = std::numbers::pi;
  return camera;
}

std::vector<Stop> GeneratedDrive(const Road& road, const std::vector<DriveStep>& steps,
                                 const std::function<Conditions(size_t)>& conditions,
                                 const std::vector<Camera>& cameras,
                                 const std::function<void(Camera&)>& knock) {
  std::vector<Stop> stops;
  stops.reserve(steps.size());
  for (const DriveStep& step : steps)
    stops.push_back({{{}, step.prior}, step.odometry, step.shot.pose, step.time_s});
  for (const Camera& camera : cameras) {
    Camera real = camera;
    if (knock) knock(real);
    const Renderer renderer(road, real);
    const Tiler tiler = Value(Tiler::Create(camera));
    tbb::parallel_for(size_t{0}, steps.size(), [&](size_t i) {
      Shot shot = steps[i].shot;
      shot.seed += stops[i].query.views.size() << 32;
      const Image image = renderer.Render(shot, conditions ? conditions(i) : Conditions());
      stops[i].query.views.push_back(Value(tiler.Tile(image.View())));
    });
  }
  return stops;
}

std::vector<Localization> LocalizeEach(const GroundMap& map, const std::vector<Stop>& stops) {
  std::vector<Localization> answers(stops.size());
  tbb::parallel_for(size_t{0}, stops.size(),
                    [&](size_t i) { answers[i] = Value(Localize(map, stops[i].query)); });
  return answers;
}

std::vector<TrackUpdate> TrackAlong(const GroundMap& map, const std::vector<Stop>& stops,
                                    std::optional<double> frame_s) {
  const Query& first = stops.front().query;
  TrackState state =
      first.prior ? Value(StartTrack(*first.prior, first.window)) : StartTrackAnywhere();
  std::vector<TrackUpdate> updates;
  for (const Stop& stop : stops) {
    const Odometry odometry = frame_s ? Odometry{.elapsed_s = updates.empty() ? 0 : *frame_s}
                                      : Odometry{updates.empty() ? Pose{} : stop.odometry};
    const TrackFrame frame{.odometry = odometry,
                           .views = stop.query.views,
                           .options = stop.query.options,
                           .time_s = stop.time_s,
                           .gnss = stop.gnss};
    updates.push_back(Value(Track(map, state, frame)));
    state = updates.back().state;
  }
  return updates;
}

}  // namespace groundlock::test
