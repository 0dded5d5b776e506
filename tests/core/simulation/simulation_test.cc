#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/simulation/drive.h"

namespace groundlock {
namespace {

const Road& ShortRoad() {
  static const Road road({.length_m = 60});
  return road;
}

uint8_t GreyAt(const GroundMap& map, const Point& at) {
  const MapFrame& frame = map.frame();
  const auto col = static_cast<int64_t>(std::floor((at.x - frame.west) / frame.resolution_m));
  const auto row = static_cast<int64_t>(std::floor((frame.north - at.y) / frame.resolution_m));
  return map.Read(col, row, 1, 1).intensity[0];
}

uint8_t GreyAt(const GroundMap& map, const Pose& at) { return GreyAt(map, Point{at.x, at.y}); }

// The mean squared difference between a view's tiles and the map, were the vehicle at `pose`.
double Misfit(const GroundMap& map, const View& view, const Pose& pose) {
  const Pose foot = Compose(pose, GroundFrame(view.camera.mount));
  const TileGrid& grid = view.tiles.grid;
  double sum = 0;
  int count = 0;
  for (int row = 0; row < grid.rows / 2; ++row) {
    for (int col = 0; col < grid.cols; ++col) {
      if (!view.tiles.IsValid(row * grid.cols + col)) continue;
      const uint8_t grey = GreyAt(map, Transform(foot, grid.At(row + 0.5, col + 0.5)));
      sum += std::pow(view.tiles.values[row * grid.cols + col] - static_cast<float>(grey), 2);
      ++count;
    }
  }
  return sum / count;
}

double MeanGrey(const Image& image) {
  return std::accumulate(image.data.begin(), image.data.end(), 0.0) / image.data.size();
}

TEST(Road, IsTheSameForOneSeedAndDiffersForAnother) {
  const Renderer first(ShortRoad(), SimulatedCamera());
  const Renderer again(Road({.length_m = 60}), SimulatedCamera());
  const Renderer other(Road({.seed = 2, .length_m = 60}), SimulatedCamera());
  const Shot shot{ShortRoad().PoseAt(10)};
  EXPECT_EQ(first.Render(shot).data, again.Render(shot).data);
  EXPECT_NE(first.Render(shot).data, other.Render(shot).data);
}

TEST(Road, MapsItsWidthAndRunsPastBothEnds) {
  const GroundMap map = ShortRoad().Map();
  for (const double along : {-25.0, 0.0, 30.0, 85.0}) {
    EXPECT_NE(GreyAt(map, ShortRoad().PoseAt(along, 9.5)), kNoData);
    EXPECT_NE(GreyAt(map, ShortRoad().PoseAt(along, -9.5)), kNoData);
    EXPECT_EQ(GreyAt(map, ShortRoad().PoseAt(along, 10.5)), kNoData);
  }
  EXPECT_NEAR(map.covered_cells(), 120 * kRoadWidth * 100, 5000);
}

TEST(Road, WithLinesOnlyLooksTheSameAllAlong) {
  const Road road({.lines_only = true});
  const Renderer renderer(road, SimulatedCamera());
  const Image here = renderer.Render({road.PoseAt(20)});
  const Image there = renderer.Render({road.PoseAt(133.3)});
  int changed = 0;
  for (size_t i = 0; i < here.data.size(); ++i)
    changed += std::abs(here.data[i] - there.data[i]) > 2;
  EXPECT_LT(changed, 20);
  const GroundMap map = road.Map();
  EXPECT_GT(GreyAt(map, road.PoseAt(50, kLaneWidth / 2)), GreyAt(map, road.PoseAt(50)) + 50);
}

// The tiler goes from the ground to the image and the renderer the other way, so a wrong sign in
// either one moves the best fit off the truth.
TEST(Renderer, FramesFitTheMapBestAtTheTruePose) {
  const GroundMap map = ShortRoad().Map();
  Camera rear = SimulatedCamera();
  rear.mount = {1.2, Radians(15), Radians(4), -1.5, 0.4, Radians(180)};
  Camera fisheye = SimulatedCamera();
  fisheye.intrinsics.lens = Lens::kFisheye;
  fisheye.intrinsics.distortion = {0.05, -0.01, 0, 0};
  for (const Camera& camera : {SimulatedCamera(), rear, fisheye}) {
    const Pose truth = ShortRoad().PoseAt(25, 0.4);
    const Image frame = Renderer(ShortRoad(), camera).Render({truth});
    const View view = Tiler::Create(camera)->Tile(frame.View()).value();
    for (const Pose& nudge : {Pose{0.06, 0, 0}, Pose{-0.06, 0, 0}, Pose{0, 0.04, 0},
                              Pose{0, -0.04, 0}, Pose{0, 0, 0.005}, Pose{0, 0, -0.005}}) {
      EXPECT_LT(Misfit(map, view, truth), Misfit(map, view, Compose(truth, nudge)));
    }
  }
}

TEST(Renderer, BodyPitchTiltsARearCameraTheOtherWay) {
  Camera rear = SimulatedCamera();
  rear.mount.yaw_rad = Radians(180);
  Camera raised = rear;
  raised.mount.pitch_rad -= Radians(1);
  const Pose pose = ShortRoad().PoseAt(30);
  const Image tilted = Renderer(ShortRoad(), rear).Render({pose, Radians(1)});
  EXPECT_NEAR(MeanGrey(tilted), MeanGrey(Renderer(ShortRoad(), raised).Render({pose})), 0.01);
}

TEST(Renderer, AddsTheNoiseThatIsAskedFor) {
  const Renderer renderer(ShortRoad(), SimulatedCamera());
  const Shot shot{ShortRoad().PoseAt(10)};
  const Image clean = renderer.Render(shot, {.noise_sigma = 0});
  const Image noisy = renderer.Render(shot, {.noise_sigma = 6});
  double sum = 0;
  for (size_t i = 0; i < clean.data.size(); ++i) sum += std::pow(noisy.data[i] - clean.data[i], 2);
  EXPECT_NEAR(std::sqrt(sum / clean.data.size()), 6, 0.1);
}

TEST(Renderer, FollowsTheConditions) {
  const Renderer renderer(ShortRoad(), SimulatedCamera());
  const Shot shot{ShortRoad().PoseAt(10)};
  const Image plain = renderer.Render(shot);
  EXPECT_NEAR(MeanGrey(renderer.Render(shot, {.gain = 0.5})), MeanGrey(plain) / 2, 1);
  EXPECT_LT(MeanGrey(renderer.Render(shot, {.gamma = 1.5})), MeanGrey(plain) - 15);
  EXPECT_GT(std::ranges::count(renderer.Render(shot, {.glare = 1}).data, 255), 1000);
  const int on_the_van = 100 * plain.width + 330;
  EXPECT_NEAR(renderer.Render(shot, {.vehicle_ahead_m = 8}).data[on_the_van], 200, 12);
}

TEST(Scenery, ShadowsFollowTheSunAndCarsTheirSeed) {
  const auto frame = [](std::optional<Visit> visit) {
    const Road road({.length_m = 40, .visit = visit});
    return Renderer(road, SimulatedCamera()).Render({road.PoseAt(10)}, {.noise_sigma = 0});
  };
  const auto differing = [](const Image& a, const Image& b) {
    int count = 0;
    for (size_t i = 0; i < a.data.size(); ++i)
      count += std::abs(a.data[i] - b.data[i]) > 15 ? 1 : 0;
    return count;
  };
  const Image morning = frame(Visit{8, 0.6, 0});
  EXPECT_LT(MeanGrey(morning), MeanGrey(frame(std::nullopt)) - 2);
  EXPECT_EQ(differing(frame(Visit{8, 0, 0}), frame(std::nullopt)), 0);
  EXPECT_GT(differing(morning, frame(Visit{9, 0.6, 0})), 1000);
  EXPECT_GT(differing(frame(Visit{8, 0, 1}), frame(Visit{8, 0, 2})), 1000);
}

TEST(Drive, PriorsAndOdometryAreNearTheTruthButNotOnIt) {
  const std::vector<DriveStep> steps = GenerateDrive(ShortRoad(), {.frames = 40});
  ASSERT_EQ(steps.size(), 40);
  for (size_t i = 1; i < steps.size(); ++i) {
    const Pose& truth = steps[i].shot.pose;
    EXPECT_LE(std::abs(steps[i].prior.x - truth.x), 1.5);
    EXPECT_LE(std::abs(WrapAngle(steps[i].prior.yaw - truth.yaw)), Radians(3));
    EXPECT_GT(Distance(steps[i].prior, truth), 0);
    const double drift_m = Distance(Compose(steps[i - 1].shot.pose, steps[i].odometry), truth);
    EXPECT_GT(drift_m, 0);
    EXPECT_LT(drift_m, 0.2);
    EXPECT_LT(std::abs(Between(steps[i - 1].shot.pose, truth).y), 0.02) << "it drives sideways";
  }
}

}  // namespace
}  // namespace groundlock
