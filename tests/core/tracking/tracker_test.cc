#include <gmock/gmock.h>

#include <algorithm>

#include "groundlock/tests/support/figures.h"

namespace groundlock {
namespace {

using test::Judge;
using test::Stop;
using test::TrackAlong;

class Tracker : public ::testing::Test {
 protected:
  static const Road& road() {
    static const Road road({.length_m = 80});
    return road;
  }
  static const GroundMap& map() {
    static const GroundMap map = road().Map();
    return map;
  }
  static Estimate EstimateOf(const TrackUpdate& update) {
    return update.localization.estimate.value_or(Estimate{});
  }
  static double Sigma(const TrackUpdate& update) {
    return PositionEllipse(EstimateOf(update).covariance).major_m;
  }
  static bool GetsLost(const std::vector<TrackUpdate>& updates) {
    return std::ranges::count(updates, TrackMode::kLost, &TrackUpdate::mode) > 0;
  }
  double Error(const std::vector<TrackUpdate>& updates, size_t i) const {
    return Distance(EstimateOf(updates[i]).pose, stops_[i].truth);
  }

  std::vector<Stop> stops_ = [] {
    static const auto stops = test::GeneratedDrive(road(), GenerateDrive(road(), {.frames = 40}));
    return stops;
  }();
};

TEST_F(Tracker, FollowsADriveFromTheFirstPriorAlone) {
  const test::Figures figures = Judge(stops_, TrackAlong(map(), stops_));
  EXPECT_EQ(figures.fix_share, 1);
  EXPECT_LT(figures.p95_m, 0.05);
}

TEST_F(Tracker, StartsWithNoPrior) {
  stops_.resize(3);
  stops_[0].query.prior.reset();
  stops_[0].query.views.clear();
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_);
  EXPECT_EQ(updates[0].mode, TrackMode::kLost);
  EXPECT_FALSE(updates[0].localization.estimate);
  EXPECT_EQ(updates[2].mode, TrackMode::kTracking);
  EXPECT_LT(Error(updates, 2), 0.05);
}

TEST_F(Tracker, CoastsThroughBlankFramesWithGrowingCovariance) {
  for (int i = 10; i < 25; ++i) std::ranges::fill(stops_[i].query.views[0].tiles.values, 40);
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_);
  for (int i = 10; i < 25; ++i) {
    EXPECT_EQ(updates[i].mode, TrackMode::kCoasting);
    EXPECT_EQ(updates[i].localization.status, FixStatus::kLowTexture);
    EXPECT_GT(Sigma(updates[i]), Sigma(updates[i - 1]));
    EXPECT_LT(Error(updates, i), 3 * Sigma(updates[i]));
  }
  EXPECT_EQ(updates[25].mode, TrackMode::kTracking);
  EXPECT_LT(Error(updates, 25), 0.05);
}

TEST_F(Tracker, SaysThatItIsLostAndRecovers) {
  stops_[10].odometry.x -= 30;  // as after a ferry
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_);
  EXPECT_NE(updates[10].mode, TrackMode::kTracking);
  EXPECT_TRUE(GetsLost(updates));
  EXPECT_EQ(updates[22].mode, TrackMode::kTracking);
  EXPECT_LT(Error(updates, 22), 0.05);
  EXPECT_EQ(Judge(stops_, updates).misleading, 0);
}

TEST_F(Tracker, DoesNotFollowTheWrongDashes) {
  for (const double slip : {-18, -12, 6, 9}) {
    std::vector<Stop> stops = stops_;
    stops[3].odometry.x += slip;
    const std::vector<TrackUpdate> updates = TrackAlong(map(), stops);
    EXPECT_EQ(Judge(stops, updates).misleading, 0) << slip;
    EXPECT_LT(Error(updates, updates.size() - 1), 0.05) << slip;
  }
}

TEST_F(Tracker, KeepsToItsOdometryWhenOneFrameFitsElsewhere) {
  stops_[12].query.views = stops_[13].query.views;
  stops_[13].query.views.clear();
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_);
  EXPECT_NE(updates[12].mode, TrackMode::kTracking);
  EXPECT_LT(Error(updates, 12), 0.2);
  EXPECT_EQ(updates[14].mode, TrackMode::kTracking);
}

TEST_F(Tracker, GrowsNoSurerFromTheSameViewAgainAndAgain) {
  const std::vector<Stop> standing(30, {stops_[5].query, {}, stops_[5].truth});
  const std::vector<TrackUpdate> updates = TrackAlong(map(), standing);
  EXPECT_EQ(updates.back().mode, TrackMode::kTracking) << "standing still is no frozen camera";
  const Estimate alone = Localize(map(), stops_[5].query)->estimate.value_or(Estimate{});
  EXPECT_GT(Sigma(updates.back()), 0.8 * PositionEllipse(alone.covariance).major_m);
}

TEST_F(Tracker, GrowsSurerFromNewRoad) {
  const TrackUpdate last = TrackAlong(map(), stops_).back();
  const Estimate alone = last.measurement.value_or(Localization{}).estimate.value_or(Estimate{});
  EXPECT_LT(EstimateOf(last).covariance[8],
            alone.covariance[8] + std::pow(TrackModel().mount_yaw_sigma_rad, 2));
  EXPECT_TRUE(last.localization.available);
}

TEST_F(Tracker, NoticesAFrozenCameraAndGoesOnWhenItThaws) {
  for (int i = 11; i < 18; ++i) stops_[i].query.views = stops_[10].query.views;
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_);
  for (int i = 11; i < 18; ++i) {
    EXPECT_EQ(updates[i].mode, TrackMode::kCoasting);
    EXPECT_THAT(updates[i].localization.reason, ::testing::HasSubstr("frozen"));
  }
  EXPECT_EQ(updates[18].mode, TrackMode::kTracking);
}

TEST_F(Tracker, EstimatesItsOwnMotionFromTimesAlone) {
  const std::vector<TrackUpdate> updates = TrackAlong(map(), stops_, 0.25);
  EXPECT_GE(Judge(stops_, updates).fix_share, 0.95);
  EXPECT_LT(Judge(stops_, updates).p95_m, 0.05);
  EXPECT_NEAR(updates.back().state.velocity.value_or(Velocity{}).speed_mps,
              Distance(stops_[38].truth, stops_[39].truth) / 0.25, 0.3);
}

TEST_F(Tracker, AddsTheMapsPlacementErrorAfterFiltering) {
  const MapFrame& frame = map().frame();
  GroundMap::Builder builder(frame, false);
  builder.Add(map().Read(0, 0, static_cast<int>(frame.cols), static_cast<int>(frame.rows)));
  builder.SetPlacement({.elsewhere = {2, Radians(1)}});
  const TrackUpdate last = TrackAlong(std::move(builder).Build(), stops_).back();
  EXPECT_EQ(last.mode, TrackMode::kTracking);
  EXPECT_NEAR(Sigma(last), 2, 0.01);
  EXPECT_EQ(last.localization.map_covariance,
            EstimateOf(TrackAlong(map(), stops_).back()).covariance);
}

TEST_F(Tracker, SearchesAWideWindowAPartAtATimeWithinItsShareOfWork) {
  TrackState state = StartTrack(Compose(stops_[0].truth, {14, -6, 0.2}), {20, 20, 0.3}).value();
  std::vector<TrackUpdate> updates;
  for (const Stop& stop : stops_) {
    const TrackFrame frame{{stop.odometry}, stop.query.views, {}, /*most_work_s=*/0.012};
    EXPECT_LE(EstimateWork(map(), state, frame), frame.most_work_s);
    state = updates.emplace_back(Track(map(), state, frame).value()).state;
  }
  EXPECT_TRUE(GetsLost(updates));
  EXPECT_EQ(updates.back().mode, TrackMode::kTracking);
  EXPECT_EQ(Judge(stops_, updates).misleading, 0);
}

TEST_F(Tracker, KeepsRivalsUntilTheRoadDecides) {
  const Covariance sharp{0.01, 0, 0, 0, 0.01, 0, 0, 0, 1e-4};
  const Pose truth = stops_[0].truth;
  const TrackState rivals{{{{Compose(truth, {3, 0, 0}), sharp}, 0.7}, {{truth, sharp}, 0.3}}};
  const TrackUpdate blind = Track(map(), rivals, {}).value();
  EXPECT_EQ(blind.state.hypotheses.size(), 2);
  EXPECT_GT(Sigma(blind), 1);

  const TrackUpdate seeing = Track(map(), blind.state, {{}, stops_[0].query.views}).value();
  EXPECT_LT(Distance(EstimateOf(seeing).pose, truth), 0.05);
}

TEST_F(Tracker, NeverClaimsToKnowHowFarAlongALineItIs) {
  const Road lines({.length_m = 150, .lines_only = true});
  const std::vector<Stop> stops = test::GeneratedDrive(lines, GenerateDrive(lines, {.frames = 40}));
  const std::vector<TrackUpdate> updates = TrackAlong(lines.Map(), stops);
  const test::Figures figures = Judge(stops, updates);
  EXPECT_EQ(figures.fix_share, 0);
  EXPECT_GE(figures.in_ellipse_share, 0.9);
  EXPECT_GT(Sigma(updates.back()), 2);
}

TEST_F(Tracker, RefusesAStateThatNoTrackHad) {
  const TrackState flat{{{{stops_[0].truth, {1, 1, 0, 1, 1, 0, 0, 0, 1}}}}};
  EXPECT_THAT(Track(map(), flat, {}).status().ToString(),
              ::testing::HasSubstr("state.hypotheses[0].estimate.covariance"));
}

}  // namespace
}  // namespace groundlock
