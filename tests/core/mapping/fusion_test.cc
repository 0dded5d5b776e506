#include <gtest/gtest.h>

#include "groundlock/core/mapping/fusion/pass_merging.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/support/surveys.h"

namespace groundlock::test {
namespace {

// Visits to 64 x 64 cells of grain. The middle four columns may be painted, and the right half
// shaded.
class Visits : public ::testing::Test {
 protected:
  static constexpr int kSide = 64;
  static constexpr int kMiddle = kSide * kSide / 2 + kSide / 2;

  struct Scene {
    bool paint = false;
    bool shadow = false;
    float gain = 1;
  };

  // Through bytes, as an update goes through a file.
  void Add(const Scene& scene) {
    CellFusion fusion(kSide, kSide);
    for (int i = 0; i < kSide * kSide; ++i) {
      const int col = i % kSide;
      float grey =
          scene.paint && std::abs(2 * col - kSide + 1) < 4 ? 200 : 90 + 3 * WhiteNoise(1, i);
      if (scene.shadow && col >= kSide / 2) grey *= 0.4F;
      fusion.Add(col, i / kSide, {scene.gain * grey, 4});
    }
    Layer layer = map_.intensity.empty() ? Layer(kSide, kSide) : Layer(map_);
    MergeVisit(fusion.Fuse(), 1, layer);
    map_ = layer.ToChunk(0);
  }

  int Paint() const { return map_.intensity[kMiddle] - map_.intensity[kMiddle - 20]; }
  int Edge() const { return map_.intensity[kMiddle - 2] - map_.intensity[kMiddle + 1]; }
  float Deviation() const { return static_cast<float>(map_.deviation[kMiddle]) * kDeviationStep; }

  MapChunk map_;
};

TEST_F(Visits, ThatAgreeGainWeightWhateverTheirExposure) {
  for (const float gain : {1.0F, 0.7F, 1.2F, 1.1F}) Add({.paint = true, .gain = gain});
  EXPECT_NEAR(Paint(), 110, 8);
  EXPECT_EQ(map_.votes[kMiddle], 4);
  EXPECT_LT(Deviation(), 1.3);
}

TEST_F(Visits, BringNewPaintOnlyOnceItIsConfirmed) {
  for (int i = 0; i < 3; ++i) Add({});
  Add({.paint = true});
  EXPECT_LT(Paint(), 12);
  EXPECT_GT(Deviation(), 10);
  Add({.paint = true});
  EXPECT_NEAR(Paint(), 110, 20);
  EXPECT_LT(Deviation(), 3);
}

TEST_F(Visits, TakeOldPaintAwayOnlyOnceThatIsConfirmed) {
  Add({.paint = true});
  Add({});
  EXPECT_GT(Paint(), 90);
  Add({});
  EXPECT_LT(Paint(), 12);
}

TEST_F(Visits, FadeAShadowThatCameFirstOrInBetween) {
  Add({.shadow = true});
  EXPECT_GT(Edge(), 45);
  Add({});
  EXPECT_LT(Edge(), 15);
  EXPECT_GT(Deviation(), 8);
  Add({});
  Add({.shadow = true});
  EXPECT_LT(Edge(), 15);
}

TEST(Exposure, LeavesNoBandsInTheMap) {
  const Road road({.length_m = 40});
  const TestSurvey survey =
      GeneratedSurvey(road, {.frames = 20, .wobble_rad = 0}, SimulatedCamera(),
                      [](size_t i) { return Conditions{.gain = i / 2 % 2 == 0 ? 0.75 : 1.1}; });
  const GroundMap truth = road.Map();
  // How far the map's brightness, over the road's, varies from metre to metre.
  const auto banding = [&](const GroundMap& map) {
    std::vector<double> ratios;
    for (int along = 10; along < 40; ++along) {
      double mapped = 0;
      double real = 0;
      for (int left = -12; left <= 12; ++left) {
        mapped += GreyAt(map, road.PoseAt(along, 0.1 * left));
        real += GreyAt(truth, road.PoseAt(along, 0.1 * left));
      }
      ratios.push_back(mapped / real);
    }
    return Quantile(ratios, 0.9) / Quantile(ratios, 0.1) - 1;
  };
  MapPlan plan = survey.Plan({.align = false});
  EXPECT_LT(banding(survey.MapBy(plan)), 0.04);
  for (SurveyFrame& frame : plan.alignment.frames) frame.gain = 1;
  EXPECT_GT(banding(survey.MapBy(plan)), 0.15);
}

Road SunlitRoad(double hour, uint64_t parking) {
  return Road({.length_m = 60, .visit = Visit{.hour = hour, .parking = parking}});
}

TEST(Parallax, LeavesParkedCarsOutAndKeepsTheLane) {
  const Road road = SunlitRoad(12, 1);
  const GroundMap map = GeneratedSurvey(road, {.frames = 30}).Map();
  double behind_cars = 0;
  double smeared = 0;
  for (const ParkedCar& car : road.cars()) {
    if (car.low.x < 15 || car.high.x > 55) continue;
    for (int step = 0; step <= 10; ++step) {
      const double along = std::lerp(car.low.x, car.high.x, step / 10.0) + 2;
      ++behind_cars;
      smeared += GreyAt(map, road.PoseAt(along, std::copysign(6, car.low.y))) != kNoData;
    }
  }
  ASSERT_GT(behind_cars, 20);
  EXPECT_LT(smeared / behind_cars, 0.4);
  for (int along = 10; along < 60; ++along) {
    for (const double left : {-1.75, 0.0, 1.75})
      EXPECT_NE(GreyAt(map, road.PoseAt(along, left)), kNoData);
  }
}

TEST(Passes, UnderThreeSunsAndFromTwoCamerasBeatOne) {
  TestSurvey survey = GeneratedSurvey(SunlitRoad(9, 1), {.seed = 1, .frames = 30});
  const GroundMap single = survey.Map();
  survey.Append(GeneratedSurvey(SunlitRoad(12, 2), {.seed = 2, .frames = 30}, RearCamera()));
  survey.Append(GeneratedSurvey(SunlitRoad(15, 3), {.seed = 3, .frames = 30}));
  const GroundMap merged = survey.Map();

  const Road bare({.length_m = 60});
  const GroundMap truth = bare.Map();
  // Of steps across the road, which are what a search goes by.
  const auto error = [&](const GroundMap& map) {
    double squares = 0;
    for (int i = 0; i < 450 * 50; ++i) {
      const int row = i / 50;
      const Pose at = bare.PoseAt(10 + 0.1 * row, 0.1 * (i % 50 - 25));
      const Pose beside = Compose(at, {0, 0.3});
      squares += std::pow(
          GreyAt(map, at) - GreyAt(map, beside) - GreyAt(truth, at) + GreyAt(truth, beside), 2);
    }
    return std::sqrt(squares / (450 * 50));
  };
  EXPECT_LT(error(merged), 0.7 * error(single));
}

}  // namespace
}  // namespace groundlock::test
