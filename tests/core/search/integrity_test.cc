// What may mislead a localizer: a map from another time, look-alike places, a wrong prior, a badly
// measured mount and a frozen camera. One set of defaults throughout.

#include <gmock/gmock.h>

#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/second_visits.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock {
namespace {

using test::Figures;
using test::Judge;
using test::LocalizeEach;
using test::RealDrive;
using test::RealMap;
using test::Reported;
using test::ReportedBounds;
using test::Scene;
using test::Stop;
using test::Tally;
using test::TrackAlong;

TEST(TwoVisits, KeepTheirFixesAndTheirBounds) {
  SKIP_WITHOUT_DATA();
  for (const auto& [drive, median_m, fix_share, available_share] :
       {std::tuple<std::string, double, double, double>{"second-lap", 0.05, 0.9, 0.75},
        {"windscreen-glare", 0.1, 0.8, 0},
        {"moved-shadows", 0.12, 0.45, 0.25},
        {"autumn-avenue", 0.15, 0.7, 0.6}}) {
    SCOPED_TRACE(drive);
    const GroundMap map = RealMap(drive);
    const std::vector<Stop> stops = RealDrive(drive);
    const Figures single = ReportedBounds(drive, Reported(drive, Judge(map, stops)));
    const std::string name = drive + ", tracked";
    const Figures tracked =
        ReportedBounds(name, Reported(name, Judge(stops, TrackAlong(map, stops))));
    for (const Figures& figures : {single, tracked}) {
      EXPECT_LE(figures.fix_median_m, median_m);
      EXPECT_GE(figures.fix_share, fix_share);
      EXPECT_GE(figures.fix_in_ellipse_share, 0.9);
      EXPECT_EQ(figures.misleading, 0);
      EXPECT_EQ(figures.hazardous, 0);
      EXPECT_LE(figures.past_level, 0.01 * figures.frames);
    }
    EXPECT_GE(tracked.available_share, available_share);
    if (drive != "second-lap" && drive != "autumn-avenue") continue;
    const auto [along, across, yaw] = tracked.error_over_sigma;
    for (const double ratio : {along, across, yaw}) EXPECT_NEAR(ratio, 1, 0.5);
  }
}

TEST(Integrity, AWanderingReceiverFindsAMapOfTheMiddleOfTheDrive) {
  SKIP_WITHOUT_DATA();
  const std::vector<Stop> good = RealDrive("second-lap");
  const GroundMap middle = test::PartOf(RealMap("second-lap"), good[48].truth, 18);
  const int with_good_priors = Reported("the middle of second-lap", Judge(middle, good)).fixes;
  const std::vector<Stop> stops = test::WithGnss(good, 11, 3);
  for (const auto& [name, frame_s] :
       {std::pair<std::string, std::optional<double>>{"", {}}, {", without odometry", 0.1036}}) {
    const Figures figures = Reported("the same, tracked with 3 m of GNSS error" + name,
                                     Judge(stops, TrackAlong(middle, stops, frame_s)));
    EXPECT_GE(figures.fixes, 0.7 * with_good_priors);
    EXPECT_EQ(figures.misleading, 0);
    EXPECT_GT(figures.bounded_share, 0.99);
    EXPECT_EQ(figures.past_level, 0);
  }
}

TEST(Integrity, ShadowsThatMovedByAMetreAreNotFollowedBlindly) {
  SKIP_WITHOUT_DATA();
  Tally tally;
  for (const std::string drive : {"marked-road", "city-bend", "on-ramp"}) {
    for (const int seed : {1, 2}) {
      const Scene scene = WithMovedShadows(Scene{RealMap(drive), RealDrive(drive)}, seed, 0.55,
                                           Transform({0, 0, 2.0 * seed}, {0.6 * seed, 0}));
      tally.Add(scene.stops, LocalizeEach(scene.map, scene.stops));
    }
  }
  const Figures figures = Reported("shadows cast on the one-pass drives, and moved", tally.Sum());
  EXPECT_GE(figures.fix_share, 0.7);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(Integrity, GeneratedSecondVisitsKeepTheirFixes) {
  Tally single;
  Tally tracked;
  for (int seed = 1; seed <= 5; ++seed) {
    const Scene scene = test::GeneratedSecondVisit(seed, 60);
    single.Add(scene.stops, LocalizeEach(scene.map, scene.stops));
    tracked.Add(scene.stops, TrackAlong(scene.map, scene.stops));
  }
  EXPECT_GE(single.Sum().fix_share, 0.85);
  EXPECT_GE(tracked.Sum().available_share, 0.85);
  for (const Figures& figures : {single.Sum(), tracked.Sum()})
    EXPECT_EQ(figures.misleading + figures.past_level, 0);
}

TEST(Integrity, ShadowsThatAllMovedALittleStayWithinTheBound) {
  const Scene scene = WithMovedShadows(test::GeneratedSecondVisit(6, 60), 6, 0.55, {0.4, 0.2});
  for (const Figures& figures :
       {Judge(scene.map, scene.stops), Judge(scene.stops, TrackAlong(scene.map, scene.stops))}) {
    EXPECT_GT(figures.bounded_share, 0.5);
    EXPECT_EQ(figures.past_level, 0);
  }
}

TEST(Integrity, ACrossingGivesTheRightStripeOrNoFix) {
  const Road road({.length_m = 250, .visit = Visit{.hour = 16.5, .parking = 130}});
  std::vector<DriveStep> steps = GenerateDrive(road, {130, 60});
  std::vector<Stop> stops = test::GeneratedDrive(road, {steps[12]});
  const GroundMap map = Road({.length_m = 250}).Map();
  const Pose truth = stops[0].truth;
  for (int step = -15; step <= 15; ++step)
    stops.emplace_back(Stop(stops[0])).query.prior = Compose(truth, {0.03 * step, 0.1 * step});
  const Figures figures = Judge(map, stops);
  EXPECT_EQ(figures.misleading, 0);
  EXPECT_LT(figures.p95_m, 0.1);
}

TEST(Integrity, ACarParkGivesTheRightBayOrNoFix) {
  SKIP_WITHOUT_DATA();
  const auto judge = [](const std::string& side) {
    return Reported("car-park, truth " + side + " the window",
                    Judge(test::MapAt("mistakes/car-park/map.tif"),
                          test::DriveAt("marked-road", "mistakes/car-park/" + side + ".csv")));
  };
  const Figures inside = judge("inside");
  EXPECT_GE(inside.fixes, 7);
  EXPECT_LT(inside.fix_p95_m, 0.05);
  EXPECT_EQ(inside.misleading, 0);
  EXPECT_EQ(judge("outside").misleading, 0);
}

TEST(Integrity, AMapWithLittleInCommonDoesNotMislead) {
  SKIP_WITHOUT_DATA();
  const Figures figures = Judge(test::LidarMap("city-bend"), RealDrive("city-bend"));
  EXPECT_EQ(Reported("city-bend, lidar map", figures).misleading, 0);
}

TEST(Integrity, PriorsMovedAlongTheRoadDoNotMislead) {
  SKIP_WITHOUT_DATA();
  for (const std::string drive : {"marked-road", "on-ramp"}) {
    std::vector<Stop> moved;
    for (Stop stop : RealDrive(drive)) {
      const Pose prior = stop.query.prior.value_or(Pose{});
      for (const double metres : {7, -7, 10, -12, 15, 20, -30, 40}) {
        const Point step = Transform({0, 0, stop.truth.yaw}, {metres, 0});
        stop.query.prior = {prior.x + step.x, prior.y + step.y, prior.yaw};
        moved.push_back(stop);
      }
    }
    EXPECT_EQ(Reported(drive + ", priors 7 to 40 m off", Judge(RealMap(drive), moved)).misleading,
              0);
  }
}

TEST(Integrity, AnotherRoadsMapGivesNoFix) {
  SKIP_WITHOUT_DATA();
  const std::vector<Stop> stops = Transplanted(RealDrive("on-ramp"), RealDrive("marked-road"));
  EXPECT_EQ(Judge(RealMap("marked-road"), stops).fixes, 0);
}

TEST(Integrity, AMountThatIsDegreesOffStillGivesRightFixes) {
  SKIP_WITHOUT_DATA();
  Tally tally;
  for (const Mount& error : test::MountErrors()) {
    const std::vector<Stop> stops = test::MisMounted("marked-road", error);
    tally.Add(stops, LocalizeEach(RealMap("marked-road"), stops));
  }
  const Figures figures = Reported("marked-road, five wrong mounts", tally.Sum());
  EXPECT_GE(figures.fix_share, 0.9);
  EXPECT_LE(figures.fix_median_m, 0.04);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(Integrity, ATrackLearnsWhatIsWrongWithItsMount) {
  SKIP_WITHOUT_DATA();
  for (const Mount& error : test::MountErrors()) {
    SCOPED_TRACE(testing::Message()
                 << error.height_m << " m, " << Degrees(error.pitch_rad) << " deg");
    const std::vector<Stop> stops = test::MisMounted("marked-road", error);
    const std::vector<TrackUpdate> updates = TrackAlong(RealMap("marked-road"), stops);
    for (size_t i = 8; i < stops.size(); ++i) {
      EXPECT_EQ(updates[i].mode, TrackMode::kTracking);
      const Estimate estimate = updates[i].localization.estimate.value_or(Estimate{});
      EXPECT_LT(Distance(estimate.pose, stops[i].truth), 0.10);
    }
    const CameraState& learnt = updates.back().state.cameras.at(0);
    EXPECT_NEAR(learnt.height_correction_m, -error.height_m, 0.05);
    EXPECT_NEAR(learnt.pitch_correction_rad, -error.pitch_rad, Radians(0.3));
    EXPECT_NEAR(learnt.roll_correction_rad, -error.roll_rad, Radians(0.5));
  }
}

TEST(Integrity, AFrozenCameraGivesNoFixAndSaysWhy) {
  SKIP_WITHOUT_DATA();
  const std::vector<Stop> stops = test::DriveAt("marked-road", "mistakes/frozen/frames.csv");
  const std::vector<TrackUpdate> updates = TrackAlong(RealMap("marked-road"), stops);
  EXPECT_EQ(
      Reported("marked-road, tracked, frozen from its seventh frame", Judge(stops, updates)).fixes,
      6);
  for (size_t i = 6; i < stops.size(); ++i)
    EXPECT_THAT(updates[i].localization.reason, ::testing::HasSubstr("frozen"));
}

TEST(Integrity, OdometryThatSlipsGivesNoMisleadingFix) {
  SKIP_WITHOUT_DATA();
  Tally tally;
  for (const double slip_m : {1.2, 3.0, -6.0, 9.0}) {
    std::vector<Stop> stops = RealDrive("marked-road");
    stops[10].odometry.x += slip_m;
    tally.Add(stops, TrackAlong(RealMap("marked-road"), stops));
  }
  EXPECT_EQ(Reported("marked-road, tracked, four slips of 1 to 9 m", tally.Sum()).misleading, 0);
}

}  // namespace
}  // namespace groundlock
