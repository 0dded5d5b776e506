#include <gmock/gmock.h>
#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <random>

#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/tests/support/figures.h"

namespace groundlock {
namespace {

using test::Figures;
using test::GeneratedDrive;
using test::Judge;
using test::Stop;
using ::testing::HasSubstr;

struct Scene {
  explicit Scene(const RoadOptions& options) : road(options) {}

  Road road;
  GroundMap map = road.Map();
  std::vector<DriveStep> steps = GenerateDrive(road, {.frames = 10});
  std::vector<Stop> stops = GeneratedDrive(road, steps);
};

const Scene& Marked() {
  static const Scene scene({.length_m = 100});
  return scene;
}

Localization Ask(const Query& query) { return Localize(Marked().map, query).value(); }
Query AnyQuery() { return Marked().stops[4].query; }
Pose Truth() { return Marked().stops[4].truth; }
double Error(const Localization& answer) {
  return Distance(answer.estimate.value_or(Estimate{}).pose, Truth());
}

class EachMethod : public ::testing::TestWithParam<Method> {
 protected:
  Query MethodQuery() const {
    Query query = AnyQuery();
    query.options.score.method = GetParam();
    return query;
  }
};

INSTANTIATE_TEST_SUITE_P(Localize, EachMethod, ::testing::ValuesIn(kMethods),
                         [](const auto& method) { return std::string(Name(method.param)); });

TEST_P(EachMethod, RanksDistinctPeaksBestFirst) {
  for (const bool normalize : {true, false}) {
    Query query = MethodQuery();
    query.options.score.normalize = normalize;
    const Localization answer = Ask(query);
    EXPECT_EQ(answer.status, FixStatus::kFix) << answer.reason;
    EXPECT_LT(Error(answer), 0.03);
    const std::vector<Candidate>& found = answer.candidates;
    ASSERT_GE(found.size(), 2);
    double total = found[0].probability;
    for (size_t i = 1; i < found.size(); ++i) {
      EXPECT_GE(Merit(GetParam(), found[i - 1].score), Merit(GetParam(), found[i].score));
      EXPECT_GE(found[i - 1].probability, found[i].probability);
      EXPECT_GE(Distance(found[i].pose, found[0].pose), 0.5);
      total += found[i].probability;
    }
    EXPECT_LE(total, 1 + 1e-12);
  }
}

TEST_P(EachMethod, FindsTheCellWithoutRefinement) {
  Query query = MethodQuery();
  query.views = GeneratedDrive(Marked().road, {{.shot = {Truth()}}})[0].query.views;
  query.prior = {Truth().x + 0.4, Truth().y - 0.3, Truth().yaw + Radians(0.5)};
  query.window = {0.6, 0.6, Radians(1)};
  query.options.refine = false;
  EXPECT_LT(Error(Ask(query)), 0.01);
}

TEST_P(EachMethod, SaysWhenTheTruthIsOutsideTheWindow) {
  Query query = MethodQuery();
  query.prior = Compose(Truth(), {9, 0, 0});
  const Localization answer = Ask(query);
  EXPECT_EQ(answer.status, FixStatus::kNoMatch);
  EXPECT_THAT(answer.reason, HasSubstr("outside the window, 9.0 m"));
  EXPECT_LT(answer.candidates.at(0).probability, 0.01);
}

TEST_P(EachMethod, NeverFixesOnABlankFrame) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise;
  const Tiler tiler = *Tiler::Create(SimulatedCamera());
  for (const auto& [grey, sigma] : {std::pair{0, 0}, {255, 0}, {90, 0}, {90, 2}, {128, 15}}) {
    Image image{640, 240, Encoding::kMono8, std::vector<uint8_t>(640 * 240)};
    for (uint8_t& pixel : image.data) pixel = std::lround(grey + sigma * noise(random));
    Query query = MethodQuery();
    query.views = {*tiler.Tile(image.View())};
    const Localization answer = Ask(query);
    EXPECT_EQ(answer.status, FixStatus::kLowTexture)
        << grey << " " << sigma << ": " << answer.reason;
  }
}

TEST_P(EachMethod, SaysWhenItIsOffTheMap) {
  Query query = MethodQuery();
  query.prior = Compose(Truth(), {0, 500, 0});
  const Localization answer = Ask(query);
  EXPECT_EQ(answer.status, FixStatus::kOffMap);
  EXPECT_FALSE(answer.estimate);
}

TEST_P(EachMethod, IsUnsureAlongARoadThatHasOnlyLines) {
  static const Scene scene({.length_m = 100, .lines_only = true});
  const Stop& stop = scene.stops[3];
  Query query{stop.query.views, stop.truth, {1, 1}};
  query.options.score.method = GetParam();
  const Localization answer = Localize(scene.map, query).value();
  EXPECT_EQ(answer.status, FixStatus::kAmbiguous) << answer.reason;
  const Ellipse ellipse = PositionEllipse(answer.estimate.value_or(Estimate{}).covariance);
  EXPECT_GT(ellipse.major_m, 3);
  EXPECT_LT(ellipse.minor_m, 0.15);
  EXPECT_NEAR(std::remainder(ellipse.direction_rad - scene.road.PoseAt(0).yaw, std::numbers::pi), 0,
              Radians(1));
}

TEST(Localize, ReportsHowFarTheMountIsOff) {
  const Shot shot{Truth(), Radians(1.2), Radians(-0.8)};
  Query query = AnyQuery();
  query.views = GeneratedDrive(Marked().road, {{.shot = shot}})[0].query.views;
  const Localization answer = Ask(query);
  EXPECT_LT(Error(answer), 0.04);
  EXPECT_NEAR(Degrees(answer.views[0].pitch_correction_rad), 1.2, 0.05);
  EXPECT_NEAR(Degrees(answer.views[0].roll_correction_rad), -0.8, 0.05);

  query.options.pitch_sigma_rad = query.options.roll_sigma_rad = 0;
  EXPECT_EQ(Ask(query).views[0].pitch_correction_rad, 0);
}

TEST(Localize, GivesNoFixWhereTheRoadLooksTheSameTurnedRound) {
  // The map behind the vehicle becomes the map ahead of it, turned about the nearest cell corner.
  const MapFrame& frame = Marked().map.frame();
  constexpr int kSide = 500;
  MapChunk ahead = Marked().map.Read(
      std::llround((Truth().x - frame.west) / frame.resolution_m) - kSide / 2,
      std::llround((frame.north - Truth().y) / frame.resolution_m) - kSide / 2, kSide, kSide);
  for (int i = 0; i < kSide * kSide; ++i) {
    const auto [row, col] = std::div(i, kSide);
    if (Transform({0, 0, -Truth().yaw}, {col - kSide / 2.0, kSide / 2.0 - row}).x < 0)
      ahead.intensity[i] = ahead.intensity[kSide * kSide - 1 - i];
  }
  GroundMap::Builder builder(
      {frame.west + ahead.col * frame.resolution_m, frame.north - ahead.row * frame.resolution_m,
       frame.resolution_m, kSide, kSide},
      false);
  builder.Add({0, 0, kSide, kSide, ahead.intensity});
  const GroundMap map = std::move(builder).Build();

  std::vector<Stop> stops(3,
                          {{AnyQuery().views, Truth(), {0.3, 0.3, std::numbers::pi}}, {}, Truth()});
  EXPECT_EQ(Localize(map, stops[0].query)->status, FixStatus::kAmbiguous);
  EXPECT_EQ(Judge(stops, test::TrackAlong(map, stops)).fixes, 0);
  stops[0].query.window = {};
  EXPECT_EQ(Localize(map, stops[0].query)->status, FixStatus::kFix);
}

TEST(Localize, FindsAMountThatIsDegreesOff) {
  const auto tip = [](Camera& camera) { camera.mount.pitch_rad += Radians(3); };
  const Figures figures = Judge(
      Marked().map, GeneratedDrive(Marked().road, Marked().steps, {}, {SimulatedCamera()}, tip));
  EXPECT_GE(figures.fix_share, 0.9);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(Localize, GivesNoFixFromPriorsFarAlongTheRoad) {
  std::vector<Stop> stops;
  for (const double metres : {-15, 7, 20}) {
    for (const Stop& stop : Marked().stops)
      stops.emplace_back(stop).query.prior = Compose(stop.truth, {metres, 0, 0});
  }
  EXPECT_EQ(Judge(Marked().map, stops).fixes, 0);
}

TEST(Localize, FitsAZoomedFrame) {
  const auto zoom = [](Camera& camera) {
    camera.intrinsics.fx *= 1.1;
    camera.intrinsics.fy *= 1.1;
  };
  const Figures figures = Judge(
      Marked().map, GeneratedDrive(Marked().road, Marked().steps, {}, {SimulatedCamera()}, zoom));
  EXPECT_GE(figures.fix_share, 0.7);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(Localize, IsNotDraggedByAVanOrByGlare) {
  const Scene& scene = Marked();
  for (const Conditions& conditions : {Conditions{.vehicle_ahead_m = 7}, Conditions{.glare = 1}}) {
    const Figures figures = Judge(
        scene.map, GeneratedDrive(scene.road, scene.steps, [&](size_t) { return conditions; }));
    EXPECT_EQ(figures.fix_share, 1);
    EXPECT_LT(figures.p95_m, 0.05);
  }
}

TEST(Localize, PlacesTheVehicleOriginFromAnOffsetCamera) {
  Camera camera = SimulatedCamera();
  camera.mount = {.height_m = 1.9,
                  .pitch_rad = Radians(12),
                  .forward_m = 1.5,
                  .left_m = -0.6,
                  .yaw_rad = Radians(20)};
  const Scene& scene = Marked();
  EXPECT_LT(Judge(scene.map, GeneratedDrive(scene.road, scene.steps, {}, {camera})).p95_m, 0.04);
}

TEST(Localize, GivesEachViewItsOwnNoiseAndLeavesOutABlankOne) {
  Query query = AnyQuery();
  const auto rear = [](const Conditions& conditions) {
    return GeneratedDrive(Marked().road, {Marked().steps[4]}, [&](size_t) { return conditions; },
                          {test::RearCamera()})[0]
        .query.views[0];
  };
  query.views = {rear({.gain = 0, .noise_sigma = 0}), query.views[0], rear({.noise_sigma = 20})};
  const Localization answer = Ask(query);
  EXPECT_EQ(answer.status, FixStatus::kFix);
  EXPECT_LT(Error(answer), 0.02);
  EXPECT_GT(answer.views[2].noise.n0, 10 * answer.views[1].noise.n0);
  EXPECT_EQ(answer.views[0].pitch_correction_rad, 0);
}

TEST(Localize, WorksOnMapsFinerAndCoarserThanItsTiles) {
  for (const double resolution : {0.03, 0.125, 0.25}) {
    const Localization answer = Localize(Marked().road.Map(resolution), AnyQuery()).value();
    EXPECT_EQ(answer.status, FixStatus::kFix) << resolution << ": " << answer.reason;
    EXPECT_LT(Error(answer), std::max(0.05, resolution / 2)) << resolution;
  }
}

TEST(Localize, FindsTheVehicleWithNoPriorAlikeOnAnyNumberOfThreads) {
  Query query = AnyQuery();
  query.prior.reset();
  const tbb::global_control four(tbb::global_control::max_allowed_parallelism, 4);
  const Localization one = tbb::task_arena(1).execute([&] { return Ask(query); });
  const Localization many = tbb::task_arena(4).execute([&] { return Ask(query); });
  EXPECT_EQ(one.status, FixStatus::kFix);
  EXPECT_LT(Error(one), 0.03);
  ASSERT_EQ(one.candidates.size(), many.candidates.size());
  for (size_t i = 0; i < one.candidates.size(); ++i) {
    EXPECT_EQ(one.candidates[i].pose.x, many.candidates[i].pose.x);
    EXPECT_EQ(one.candidates[i].score, many.candidates[i].score);
    EXPECT_EQ(one.candidates[i].covariance, many.candidates[i].covariance);
  }
}

TEST(Localize, AnswersAlikeWhateverTheMapsCacheHolds) {
  const GroundMap fresh = Marked().road.Map();
  const Localization cold = Localize(fresh, AnyQuery()).value();
  EXPECT_GT(fresh.cache().bytes(), 0);
  for (const Stop& stop : Marked().stops) ASSERT_TRUE(Localize(fresh, stop.query).ok());
  const Localization warm = Localize(fresh, AnyQuery()).value();
  EXPECT_EQ(warm.candidates.at(0).pose.x, cold.candidates.at(0).pose.x);
  EXPECT_EQ(warm.candidates.at(0).covariance, cold.candidates.at(0).covariance);
}

TEST(Localize, StopsAtWhicheverCheckpointSaysSo) {
  Query query = AnyQuery();
  query.prior = Compose(Truth(), {9, 0, 0});
  query.options.explain = true;
  tbb::task_arena(1).execute([&] {
    int total = 0;
    ASSERT_TRUE(Localize(Marked().map, query, [&] { return ++total > 0; }).ok());
    ASSERT_GT(total, 40);
    for (int last = 1; last <= total; last += 3) {
      int calls = 0;
      EXPECT_TRUE(absl::IsCancelled(
          Localize(Marked().map, query, [&] { return ++calls < last; }).status()));
      EXPECT_EQ(calls, last);
    }
  });
}

TEST(Localize, ExplainsWhatItSaw) {
  Query query = AnyQuery();
  query.options.explain = true;
  const Explanation explanation = Ask(query).explanation.value_or(Explanation{});
  const Explanation::PerView& view = explanation.views.at(0);
  const int near = 15 * view.grid.cols + view.grid.cols / 2;
  EXPECT_GT(view.weights[near], 3 * view.weights[view.grid.size() - view.grid.cols / 2]);
  EXPECT_NEAR(view.map_section[near], view.values[near], 10);

  const Explanation::Surface& surface = explanation.surface;
  const auto [row, col] = std::div(
      std::ranges::max_element(surface.values) - surface.values.begin(), int64_t{surface.cols});
  EXPECT_LT(Distance({surface.north_west.x + col * surface.step_m,
                      surface.north_west.y - row * surface.step_m},
                     Truth()),
            0.15);
}

TEST(Localize, DiscountsShadowsAndNotPaint) {
  const Road sunny({.length_m = 100, .visit = Visit{.hour = 9}});
  double shadow = 0;
  double shadows = 0;
  double paint = 0;
  double paints = 0;
  const std::vector<Stop> stops = GeneratedDrive(sunny, Marked().steps);
  for (size_t s = 0; s < stops.size(); ++s) {
    const auto discounted = [](Query query) {
      query.options.explain = true;
      return Ask(query).explanation.value_or(Explanation{}).views.at(0).discounted;
    };
    const std::vector<float> in_sun = discounted(stops[s].query);
    const std::vector<float> on_bare = discounted(Marked().stops[s].query);
    const Tiles& bare = Marked().stops[s].query.views[0].tiles;
    for (int i = 0; i < bare.grid.size() / 2; ++i) {
      if (!bare.IsValid(i)) continue;
      const float light = stops[s].query.views[0].tiles.values[i] / bare.values[i];
      if (light > 0.6 && light < 0.8) shadow += in_sun[i], ++shadows;
      if (bare.values[i] > 170) paint += on_bare[i], ++paints;
    }
  }
  EXPECT_GT(shadow / shadows, 0.7);
  EXPECT_LT(paint / paints, 0.15);
}

TEST(EstimateWork, GrowsWithWhatIsAsked) {
  const double usual = EstimateWork(Marked().map, AnyQuery());
  Query query = AnyQuery();
  query.options.exhaustive = true;
  const double exhaustive = EstimateWork(Marked().map, query);
  EXPECT_GT(exhaustive, 1.5 * usual);
  query.prior.reset();
  EXPECT_GT(EstimateWork(Marked().map, query), 100 * exhaustive);
}

TEST(Localize, NamesTheFieldThatIsWrong) {
  const auto error = [](auto spoil) {
    Query query = AnyQuery();
    spoil(query);
    return Localize(Marked().map, query).status().ToString();
  };
  EXPECT_THAT(error([](Query& q) { q.views[0].tiles.values[9050] = NAN; }),
              HasSubstr("views[0].tiles.values[9050] is nan"));
  EXPECT_THAT(error([](Query& q) { q.views[0].tiles.values.pop_back(); }),
              HasSubstr("views[0].tiles.values count"));
  EXPECT_THAT(error([](Query& q) { q.views[0].camera.mount.pitch_rad = -1; }),
              HasSubstr("sees the ground"));
  EXPECT_THAT(error([](Query& q) { q.window.x_m = -1; }), HasSubstr("window.x_m is -1"));
  EXPECT_THAT(error([](Query& q) { q.options.score.bins = 1; }),
              HasSubstr("options.score.bins is 1; it must be from 2 to 256"));
}

}  // namespace
}  // namespace groundlock
