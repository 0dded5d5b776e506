// What is fixed to a camera is learnt from generated drives, and taken out.
#include <gmock/gmock.h>

#include "groundlock/core/mapping/fixed_layer/layer_learning.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/faulty_surveys.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

const Road& LayerRoad() {
  static const Road road({.seed = 4, .length_m = 48});
  return road;
}

FixedLayer LayerOf(const TestSurvey& survey) {
  return ValueOf(LearnFixedLayer(SimulatedCamera(), survey.frames.size(), survey.Loader()));
}

void ExpectFixes(const Figures& figures, double fix_share, double median_m) {
  EXPECT_GE(figures.fix_share, fix_share);
  EXPECT_LE(figures.fix_median_m, median_m);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(FixedLayer, HidesABonnetAndACaptionButNotTheRoadAboveThem) {
  const FixedLayer bonnet = LayerOf(FaultySurvey(LayerRoad(), {.frames = 20}, {.bonnet = 0.3}));
  EXPECT_TRUE(bonnet.At(320, 172).hidden);
  EXPECT_TRUE(bonnet.At(200, 235).hidden);
  EXPECT_FALSE(bonnet.At(320, 150).hidden);
  const FixedLayer caption = LayerOf(FaultySurvey(LayerRoad(), {.frames = 20}, {.caption = 0.06}));
  EXPECT_TRUE(caption.At(320, 225).hidden);
  EXPECT_TRUE(caption.At(482, 225).hidden) << "a digit that changes";
  EXPECT_FALSE(caption.At(320, 195).hidden);
  EXPECT_FALSE(caption.At(60, 225).hidden);
}

// Of a drive that neither weaves nor wobbles.
FixedLayer SteadyLayerOf(const RoadOptions& options) {
  const Road road(options);
  const Renderer renderer(road, SimulatedCamera());
  TestSurvey steady = {.frames = std::vector<SurveyFrame>(20)};
  for (uint64_t i = 0; i < 20; ++i)
    steady.images.push_back(renderer.Render({.pose = road.PoseAt(1.9 * i), .seed = i}));
  return LayerOf(steady);
}

TEST(FixedLayer, LeavesLaneLinesThatStandStillInEveryFrame) {
  EXPECT_TRUE(SteadyLayerOf({.length_m = 48, .lines_only = true}).empty());
  EXPECT_TRUE(SteadyLayerOf({.length_m = 48, .car_park = true}).empty());
}

TEST(FixedLayer, HidesNothingOfASteadyBendAndTakesLittleFromIt) {
  const FixedLayer layer = SteadyLayerOf({.length_m = 256, .loop = true});
  int hidden = 0;
  int strong = 0;
  for (int y = 0; y < layer.height(); ++y) {
    for (int x = 0; x < layer.width(); ++x) {
      hidden += layer.At(x, y).hidden;
      strong += std::abs(layer.At(x, y).offset) > 12;  // a tenth of the paint's contrast
    }
  }
  EXPECT_EQ(hidden, 0);
  EXPECT_LT(strong, layer.width() * layer.height() / 100);
}

TEST(FixedLayer, IsLearntFromTheMovingPartOfADriveAlone) {
  TestSurvey survey = FaultySurvey(LayerRoad(), {.frames = 20}, {.bonnet = 0.3, .stop_frames = 40});
  const FixedLayer layer = LayerOf(survey);
  EXPECT_TRUE(layer.At(320, 200).hidden);
  EXPECT_FALSE(layer.At(320, 130).hidden);
  survey.images.erase(survey.images.begin(), survey.images.begin() + 11);
  survey.frames.resize(40);
  EXPECT_TRUE(LayerOf(survey).empty()) << "a vehicle that only stands shows nothing of it";
}

TEST(FixedLayer, IsTakenOutOfMapsAndOfDrives) {
  for (const Faults& faults : {Faults{.bonnet = 0.3, .reflections = 30}, {.headlights = true}}) {
    const BuiltMap built = ValueOf(Build(FaultySurvey(LayerRoad(), {.frames = 24}, faults)));
    EXPECT_THAT(built.log, Mentions("fixed to the camera"));
    EXPECT_THAT(built.warnings, ::testing::IsEmpty());
    ExpectFixes(
        Judge(ValueOf(built.map), FaultyDrive(LayerRoad(), {.seed = 2, .frames = 16}, faults)), 0.6,
        0.08);
  }
}

TEST(FixedLayer, IsTakenOutOfARealWindscreensFrames) {
  SKIP_WITHOUT_DATA();
  const BuiltMap built = ValueOf(Build(RealSurvey("windscreen-glare"), {.makes_cells = false}));
  EXPECT_THAT(built.warnings, ::testing::IsEmpty());
  EXPECT_LT(MedianError(built.plan.alignment.frames, RealSurvey("windscreen-glare").truth), 0.02);
}

TEST(FixedLayer, FitsTheStrengthOfAReflectionToEachFrame) {
  constexpr int kSide = 60;
  std::vector<FixedLayer::Pixel> pixels(kSide * kSide);
  Image frame = {kSide, kSide, Encoding::kMono8, std::vector<uint8_t>(pixels.size(), 50)};
  for (int i = 20 * kSide; i < 25 * kSide; ++i) {
    pixels[i].offset = 10;
    frame.data[i] += 30;
  }
  pixels[0].hidden = true;
  pixels[1].gain = 2;
  const FixedLayer saved = ValueOf(FixedLayer::Create(kSide, kSide, pixels));
  const MaskedImage clean =
      ValueOf(ValueOf(FixedLayer::FromPpm(saved.ToPpm())).Remove(frame.View()));
  EXPECT_EQ(clean.image.data[22 * kSide], 50);
  EXPECT_EQ(clean.image.data[1], 100);
  EXPECT_EQ(ValueOf(clean.mask).data[0], 0);
  EXPECT_EQ(ValueOf(clean.mask).data[1], 255);
}

TEST(FixedLayer, RefusesOtherFilesAndOtherFrames) {
  const FixedLayer layer = ValueOf(FixedLayer::Create(2, 1, {{}, {}}));
  std::string file = layer.ToPpm();
  EXPECT_THAT(ErrorOf(FixedLayer::FromPpm("P6\n2 1\n255\nabcdef")), Mentions("not a fixed layer"));
  EXPECT_THAT(ErrorOf(FixedLayer::FromPpm(file.substr(0, file.size() - 1))), Mentions("5 bytes"));
  file.replace(file.find("layer 1"), 7, "layer 2");
  EXPECT_THAT(ErrorOf(FixedLayer::FromPpm(file)), Mentions("format version is 2"));
  EXPECT_THAT(ErrorOf(layer.Remove(Image{1, 1, Encoding::kMono8, {0}}.View())), Mentions("2 x 1"));
}

TEST(RollingShutter, IsUndoneInSurveysAndInLiveFrames) {
  constexpr Faults kShutter = {.readout_s = 0.03};
  const CleaningOptions stated = {.learns = false, .readout_s = kShutter.readout_s};
  const GroundMap true_map = LayerRoad().Map();
  const DriveOptions drive = {.seed = 2, .frames = 6};
  EXPECT_GT(Judge(true_map, FaultyDrive(LayerRoad(), drive, kShutter)).median_m, 0.2);
  ExpectFixes(Judge(true_map, FaultyDrive(LayerRoad(), drive, kShutter, stated)), 0.8, 0.04);
  const BuiltMap built =
      ValueOf(Build(FaultySurvey(LayerRoad(), {.frames = 20}, kShutter), {.cleaning = stated}));
  ExpectFixes(Judge(ValueOf(built.map), FaultyDrive(LayerRoad(), drive, {})), 0.8, 0.04);
}

}  // namespace
}  // namespace groundlock::test
