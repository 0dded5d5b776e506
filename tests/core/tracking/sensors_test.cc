// What a track makes of time, of a receiver, and of sensors whose errors last.

#include <gtest/gtest.h>

#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/second_visits.h"

namespace groundlock {
namespace {

using test::Judge;
using test::Stop;
using test::TrackAlong;

class TrackSensors : public ::testing::Test {
 protected:
  static const Road& road() {
    static const Road road({.seed = 7, .length_m = 120});
    return road;
  }
  static const GroundMap& map() {
    static const GroundMap map = road().Map();
    return map;
  }
  static std::vector<DriveStep> Steps() { return GenerateDrive(road(), {.seed = 7, .frames = 60}); }
  static ErrorBounds Level(const TrackUpdate& update) {
    return update.localization.protection.value_or(ErrorBounds{NAN, NAN, NAN});
  }
  static Pose PoseOf(const TrackUpdate& update) {
    return update.localization.estimate.value_or(Estimate{}).pose;
  }

  // The track after `count` requests without views, which share `motion` and `seconds` evenly.
  TrackUpdate Coasted(double metres, double seconds, int count) const {
    TrackUpdate update = TrackAlong(map(), {stops_.begin(), stops_.begin() + 10}).back();
    for (int i = 1; i <= count; ++i) {
      const double time_s = stops_[9].time_s.value_or(0) + seconds * i / count;
      update =
          Track(map(), update.state, {.odometry = {{metres / count}}, .time_s = time_s}).value();
    }
    return update;
  }

  static std::vector<TrackUpdate> Knocked(const std::function<void(Camera&)>& knock) {
    const std::vector<Stop> stops =
        test::GeneratedDrive(road(), Steps(), {}, {SimulatedCamera()}, knock);
    std::vector<TrackUpdate> updates = TrackAlong(map(), stops);
    for (size_t i = 16; i < stops.size(); ++i) {
      EXPECT_LT(Distance(PoseOf(updates[i]), stops[i].truth), 0.15) << i;
      EXPECT_LT(ErrorOf(PoseOf(updates[i]), stops[i].truth).yaw_rad, Radians(0.7)) << i;
    }
    return updates;
  }

  std::vector<Stop> stops_ = [] {
    static const auto stops = test::GeneratedDrive(road(), Steps());
    return stops;
  }();
};

TEST_F(TrackSensors, AParkedVehicleKeepsItsBoundAndItsMode) {
  const TrackUpdate parked = Coasted(0, 10, 500);
  EXPECT_EQ(parked.mode, TrackMode::kTracking);
  EXPECT_LT(Level(parked).along_m, 1.05 * Level(Coasted(0, 0, 1)).along_m);
}

TEST_F(TrackSensors, TheBoundGrowsWithTheWayAndNotWithTheRequests) {
  const TrackUpdate few = Coasted(20, 2, 10);
  EXPECT_EQ(few.mode, TrackMode::kCoasting);
  EXPECT_GT(Level(few).along_m, 1.5 * Level(Coasted(1, 0.1, 1)).along_m);
  EXPECT_NEAR(Level(Coasted(20, 2, 200)).along_m / Level(few).along_m, 1, 0.05);
}

TEST_F(TrackSensors, AClockThatStandsWhileTheVehicleMovesIsNotBelieved) {
  EXPECT_GT(Level(Coasted(20, 0, 10)).yaw_rad, Level(Coasted(20, 2, 10)).yaw_rad);
}

TEST_F(TrackSensors, AContradictedTrackIsBoundedOnlyByItsReceiver) {
  TrackState state = Coasted(0, 0, 1).state;
  state.frames_without_fix = 5;
  EXPECT_FALSE(Track(map(), state, {}).value().localization.protection);
  const Pose& truth = stops_[9].truth;
  const TrackUpdate update = Track(map(), state, {.gnss = {{{truth.x, truth.y}, 10}}}).value();
  EXPECT_FALSE(update.localization.available);
  EXPECT_GT(Level(update).across_m, 30);
}

TEST_F(TrackSensors, TakesACovarianceThatItsCallerHasWidened) {
  TrackState state = Coasted(0, 0, 1).state;
  state.hypotheses.at(0).estimate.covariance = {4, 0, 0, 0, 4, 0, 0, 0, 1e-4};
  const TrackUpdate update = Track(map(), state, {}).value();
  EXPECT_GT(Level(update).along_m, 7);
  EXPECT_EQ(update.mode, TrackMode::kCoasting);
}

TEST_F(TrackSensors, ARequestBetweenTwoFramesIsStillTracking) {
  EXPECT_EQ(Coasted(1, 0.1, 5).mode, TrackMode::kTracking);
}

TEST_F(TrackSensors, LearnsTheOdometrysScaleAndBias) {
  for (size_t i = 1; i < stops_.size(); ++i) {
    const Pose motion = Between(stops_[i - 1].truth, stops_[i].truth);
    stops_[i].odometry = {1.03 * motion.x, 1.03 * motion.y, motion.yaw + Radians(0.08)};
    if (i >= 45) stops_[i].query.views.clear();
  }
  // Taken as they come, the last 30 m would end 0.9 m and 1.2 degrees off.
  const ErrorBounds error = ErrorOf(PoseOf(TrackAlong(map(), stops_).back()), stops_.back().truth);
  EXPECT_LT(error.along_m, 0.2);
  EXPECT_LT(error.yaw_rad, Radians(0.4));
}

TEST_F(TrackSensors, LearnsThatItsCameraIsTurned) {
  const std::vector<TrackUpdate> updates =
      Knocked([](Camera& camera) { camera.mount.yaw_rad += Radians(3); });
  EXPECT_NEAR(Degrees(updates.back().state.cameras.at(0).yaw_correction_rad), 3, 0.5);
}

TEST_F(TrackSensors, LearnsThatItsFramesAreZoomed) {
  const std::vector<TrackUpdate> updates = Knocked([](Camera& camera) {
    camera.intrinsics.fx *= 1.1;
    camera.intrinsics.fy *= 1.1;
  });
  EXPECT_NEAR(updates.back().state.cameras.at(0).focal_correction, 0.1, 0.02);
}

TEST_F(TrackSensors, LearnsThatItsMountIsBadlyMeasured) {
  const std::vector<TrackUpdate> updates = Knocked([](Camera& camera) {
    camera.mount.pitch_rad += Radians(2.5);
    camera.mount.height_m += 0.1;
  });
  const CameraState& learnt = updates.back().state.cameras.at(0);
  EXPECT_NEAR(Degrees(learnt.pitch_correction_rad), 2.5, 0.3);
  EXPECT_NEAR(learnt.height_correction_m, 0.1, 0.05);
}

TEST_F(TrackSensors, ReturnsTheFramesOwnMeasurement) {
  stops_[20].odometry.x += 0.15;
  const TrackUpdate update = TrackAlong(map(), {stops_.begin(), stops_.begin() + 21}).back();
  const Estimate own = update.measurement.value_or(Localization{}).estimate.value_or(Estimate{});
  EXPECT_LT(Distance(own.pose, stops_[20].truth), Distance(PoseOf(update), stops_[20].truth));
  EXPECT_FALSE(Track(map(), update.state, {}).value().measurement);
}

TEST_F(TrackSensors, WaitsOffTheMapOnItsReceiverAndPicksTheMapUp) {
  const GroundMap middle = test::PartOf(map(), stops_[35].truth, 25);
  const std::vector<Stop> stops = test::WithGnss(stops_, 1, 3);
  const int with_good_priors = Judge(middle, stops_).fixes;
  const double frame_s = stops[1].time_s.value_or(0) - stops[0].time_s.value_or(0);
  for (const std::optional<double> timed : {std::optional<double>(), std::optional(frame_s)}) {
    const test::Figures figures = Judge(stops, TrackAlong(middle, stops, timed));
    EXPECT_GE(figures.fixes, 0.7 * with_good_priors);
    EXPECT_EQ(figures.misleading, 0);
    EXPECT_GT(figures.bounded_share, 0.99);
    EXPECT_EQ(figures.past_level, 0);
  }
}

TEST_F(TrackSensors, IsNotMovedByAReceiverThatJumps) {
  std::vector<Stop> stops = test::WithGnss(stops_, 2, 1);
  for (size_t i = 30; i < stops.size(); ++i) {
    const Pose& truth = stops[i].truth;
    stops[i].gnss = {{truth.x + 20, truth.y}, 1};
    if (i < 36) stops[i].query.views.clear();
  }
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops);
  for (size_t i = 30; i < stops.size(); ++i)
    EXPECT_LT(Distance(PoseOf(updates[i]), stops[i].truth), 0.5) << i;
  EXPECT_EQ(updates.back().mode, TrackMode::kTracking);
}

}  // namespace
}  // namespace groundlock
