#include "groundlock/tests/support/drives.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <stdexcept>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

template <typename T>
T Value(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

Pose Given(const std::optional<Pose>& pose) {
  if (!pose) throw std::runtime_error("a row of the drive lacks a pose");
  return *pose;
}

Drive Load(const std::string& name, const std::string& list) {
  const std::string folder = DataPath("data/drives/" + name + "/");
  return Value(Drive::Load({.camera = {folder + "camera.yaml"}, .frames = folder + list}));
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

GroundMap SurveyedMap(const std::string& name) {
  const Drive drive = Load(name, "survey.csv");
  std::vector<SurveyFrame> frames;
  std::vector<SurveyImage> images;
  for (const Frame& frame : drive.frames()) {
    frames.push_back({drive.CameraOf(frame), Given(drive.truth()[frames.size()])});
    images.push_back({Value(drive.Read(frame)).image});
  }
  return MapFrom(frames, images);
}

GroundMap LidarMap(const std::string& name) {
  return Value(LoadMap(DataPath("data/drives/" + name + "/lidar.tif"))).map;
}

std::vector<Stop> RealDrive(const std::string& name, const std::function<void(Image&)>& alter) {
  const Drive drive = Load(name, "queries.csv");
  const Tiler tiler = Value(Tiler::Create(drive.CameraOf(drive.frames().front())));
  std::vector<Stop> stops;
  for (const Frame& frame : drive.frames()) {
    Image image = Value(drive.Read(frame)).image;
    if (alter) alter(image);
    stops.push_back({{{Value(tiler.Tile(image.View()))}, frame.prior},
                     Given(frame.odometry),
                     Given(drive.truth()[stops.size()])});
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
                                 const std::vector<Camera>& cameras) {
  std::vector<Stop> stops;
  stops.reserve(steps.size());
  for (const DriveStep& step : steps)
    stops.push_back({{{}, step.prior}, step.odometry, step.shot.pose});
  for (const Camera& camera : cameras) {
    const Renderer renderer(road, camera);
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

std::vector<TrackUpdate> TrackAlong(const GroundMap& map, const std::vector<Stop>& stops) {
  const Query& first = stops.front().query;
  TrackState state =
      first.prior ? Value(StartTrack(*first.prior, first.window)) : StartTrackAnywhere();
  std::vector<TrackUpdate> updates;
  for (const Stop& stop : stops) {
    updates.push_back(
        Value(Track(map, state, {{stop.odometry}, stop.query.views, stop.query.options})));
    state = updates.back().state;
  }
  return updates;
}

double Quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double at = share * static_cast<double>(values.size() - 1);
  const double below = values[static_cast<size_t>(at)];
  const double above = values[static_cast<size_t>(std::ceil(at))];
  return std::isinf(above) ? above : std::lerp(below, above, at - std::floor(at));
}

Figures Judge(const std::vector<Stop>& stops, const std::vector<Localization>& answers) {
  const std::vector<double> unplaced(stops.size(), std::numeric_limits<double>::infinity());
  std::vector<double> errors = unplaced;
  std::vector<double> turns = unplaced;
  std::vector<double> axes = unplaced;
  int fixes = 0;
  int inside = 0;
  int misleading = 0;
  for (size_t i = 0; i < stops.size(); ++i) {
    const std::optional<Estimate>& estimate = answers[i].estimate;
    if (!estimate) continue;
    errors[i] = Distance(estimate->pose, stops[i].truth);
    turns[i] = std::abs(Degrees(Between(estimate->pose, stops[i].truth).yaw));
    axes[i] = PositionEllipse(estimate->covariance).major_m;
    const double chi_square =
        PositionChiSquare(estimate->pose, stops[i].truth, estimate->covariance);
    const bool fix = answers[i].status == FixStatus::kFix;
    fixes += fix ? 1 : 0;
    inside += chi_square <= 5.991 ? 1 : 0;
    misleading += fix && errors[i] > 0.5 && chi_square > 13.8 ? 1 : 0;
  }
  const auto count = static_cast<double>(stops.size());
  return {Quantile(errors, 0.5),
          Quantile(errors, 0.95),
          Quantile(turns, 0.5),
          Quantile(axes, 0.5),
          fixes / count,
          inside / count,
          misleading};
}

Figures Judge(const std::vector<Stop>& stops, const std::vector<TrackUpdate>& updates) {
  std::vector<Localization> answers;
  answers.reserve(updates.size());
  for (const TrackUpdate& update : updates) answers.push_back(update.localization);
  return Judge(stops, answers);
}

}  // namespace groundlock::test
