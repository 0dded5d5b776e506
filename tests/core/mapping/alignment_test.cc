#include <gmock/gmock.h>
#include <tbb/global_control.h>

#include "groundlock/core/mapping/alignment/marginals.h"
#include "groundlock/core/mapping/alignment/pose_noise.h"
#include "groundlock/core/mapping/alignment_checks.h"
#include "groundlock/core/mapping/course.h"
#include "groundlock/core/mapping/mount_calibration.h"
#include "groundlock/core/mapping/survey_checks.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/surveys.h"

namespace groundlock::test {
namespace {

using ::testing::DoubleNear;
using ::testing::IsEmpty;
using ::testing::Pointwise;

const Road& ShortRoad() {
  static const Road road({.length_m = 40});
  return road;
}

const TestSurvey& ShortSurvey() {
  static const TestSurvey survey = GeneratedSurvey(ShortRoad(), {.frames = 20});
  return survey;
}

Alignment Align(const TestSurvey& survey) {
  return ValueOf(AlignSurvey(survey.frames, survey.Loader()));
}

TEST(Marginals, AreThoseOfARandomWalk) {
  // x0 = 0 and x(i) - x(i - 1) = 0 for i up to 3, and then x3 = 0 closes a loop of five edges.
  const std::vector<int> starts = {0, 1, 3, 5, 7, 8};
  const std::vector<int> columns = {0, 0, 1, 1, 2, 2, 3, 3};
  const std::vector<double> values = {1, -1, 1, -1, 1, -1, 1, 1};
  const Marginals marginals = ValueOf(MarginalsOf({4, starts, columns, values}));
  EXPECT_THAT(marginals.variance, Pointwise(DoubleNear(1e-12), {0.8, 1.2, 1.2, 0.8}));
  EXPECT_THAT(marginals.redundancy, ::testing::Each(DoubleNear(0.2, 1e-12)));
}

TEST(Alignment, TakesOutJitterAndSaysHowMuchThereWas) {
  const TestSurvey survey = Jittered(ShortSurvey(), 0.5, 1.5, 1);
  const Alignment alignment = Align(survey);
  EXPECT_GT(MedianError(survey.frames, survey.truth), 0.4);
  EXPECT_LT(MedianError(alignment.frames, survey.truth), 0.12);
  EXPECT_NEAR(alignment.sequences[0].jitter_m, 0.5, 0.15);
  EXPECT_NEAR(Degrees(alignment.sequences[0].jitter_rad), 1.5, 0.5);
  // The mean of 20 poses is known to 0.5 m / sqrt(20).
  EXPECT_NEAR(alignment.details[10].placement.position_m, 0.11, 0.04);
}

TEST(Alignment, FindsEachFramesPitchAndLeavesGoodPosesAlone) {
  const Alignment alignment = Align(ShortSurvey());
  EXPECT_LT(MedianError(alignment.frames, ShortSurvey().truth), 0.005);
  const std::vector<DriveStep> steps = GenerateDrive(ShortRoad(), {.frames = 20});
  for (size_t i = 0; i < steps.size(); ++i) {
    EXPECT_NEAR(alignment.frames[i].camera.mount.pitch_rad,
                SimulatedCamera().mount.pitch_rad + steps[i].shot.pitch_rad, Radians(0.1));
  }
}

TEST(Alignment, IsTheSameOnOneThread) {
  TestSurvey survey = Jittered(ShortSurvey(), 0.2, 1, 2);
  survey.frames.resize(8);
  const Alignment parallel = Align(survey);
  const tbb::global_control one(tbb::global_control::max_allowed_parallelism, 1);
  EXPECT_EQ(Distance(Align(survey).frames[5].pose, parallel.frames[5].pose), 0);
}

TEST(Alignment, LeavesPosesAsGivenOnABlankRoad) {
  TestSurvey survey = Jittered(ShortSurvey(), 0.3, 1, 3);
  survey.frames.resize(8);
  const Renderer renderer(ShortRoad(), SimulatedCamera());
  for (uint64_t i = 0; i < 8; ++i) {
    survey.images[i] = renderer.Render({.seed = i}, {.gain = 0, .noise_sigma = 8});
  }
  const Alignment alignment = Align(survey);
  for (size_t i = 0; i < 8; ++i) {
    EXPECT_EQ(Distance(alignment.frames[i].pose, survey.frames[i].pose), 0);
    EXPECT_EQ(alignment.details[i].placement, PlacementError());
  }
  EXPECT_THAT(CheckAlignment(alignment, alignment.sequences[0]).at(0).text,
              Mentions("only 0 of 8 frames match"));
}

TEST(Alignment, MovesPosesAcrossBareLinesButNotAlongThem) {
  const Road road({.length_m = 30, .lines_only = true});
  const TestSurvey survey = Jittered(GeneratedSurvey(road, {.frames = 15}), 0.3, 1, 4);
  const Alignment alignment = Align(survey);
  std::vector<double> along;
  std::vector<double> across;
  for (size_t i = 0; i < survey.frames.size(); ++i) {
    along.push_back(std::abs(Between(survey.frames[i].pose, alignment.frames[i].pose).x));
    across.push_back(std::abs(Between(survey.truth[i], alignment.frames[i].pose).y));
  }
  EXPECT_LT(Quantile(along, 0.5), 0.05);
  EXPECT_LT(Quantile(across, 0.5), 0.1);
}

TEST(Alignment, ClosesALoopThatIsDrivenTwice) {
  const Road road({.length_m = 128, .loop = true});
  TestSurvey laps = GeneratedSurvey(road, {.seed = 1, .frames = 45});
  laps.Append(GeneratedSurvey(road, {.seed = 2, .frames = 45}), /*same_pass=*/true);
  const TestSurvey survey = Wandering(laps, 1, 5);
  const GroundMap true_map = road.Map();
  const auto stray_paint = [&](const MapPlan& plan) {
    return ShareOfStrayPaint(survey.MapBy(plan), plan.alignment.frames, true_map, survey.truth);
  };
  const MapPlan plan = survey.Plan();
  EXPECT_LT(stray_paint(plan), 0.03);
  EXPECT_GT(stray_paint(survey.Plan({.align = false})), 0.3);
  const Pose start = road.PoseAt(0);
  EXPECT_NEAR(plan.placement.At({start.x, start.y}).position_m, 0.7, 0.4)
      << "two laps halve the variance";
}

TEST(Alignment, MapsMarkedRoadFromRoughPoses) {
  SKIP_WITHOUT_DATA();
  const TestSurvey survey = RealSurvey("marked-road");
  const std::vector<Stop> drive = RealDrive("marked-road");
  for (const auto& [metres, degrees, bound] :
       {std::tuple{0.0, 0.0, 0.04}, {0.1, 0.5, 0.07}, {0.3, 1.0, 0.13}, {1.0, 2.0, 0.3}}) {
    const Figures figures = Judge(Jittered(survey, metres, degrees, 1).Map(), drive);
    EXPECT_LT(figures.median_m, bound) << metres;
    EXPECT_GE(figures.fix_share, 0.85) << metres;
    EXPECT_EQ(figures.misleading, 0) << metres;
  }
}

// Rows `from` to `to` of marked-road's survey, with all poses off by `east` and `north`.
TestSurvey PartOfMarkedRoad(int from, int to, double east = 0, double north = 0) {
  static const TestSurvey whole = RealSurvey("marked-road");
  TestSurvey part;
  for (int i = from; i <= to; ++i) {
    Pose& pose = part.frames.emplace_back(whole.frames[i]).pose;
    pose = {pose.x + east, pose.y + north, pose.yaw};
    part.truth.push_back(whole.truth[i]);
    part.images.push_back(whole.images[i]);
  }
  return part;
}

TEST(Alignment, ExtendsAMapWithoutStretchingTheNewRoad) {
  SKIP_WITHOUT_DATA();
  const EarlierMap earlier = {PartOfMarkedRoad(0, 9).Map()};
  const TestSurvey more = PartOfMarkedRoad(4, 25, 0.8, -0.6);
  const MapPlan plan = more.Plan({.earlier = &earlier});
  const Pose& last = more.truth.back();
  EXPECT_LT(Distance(plan.alignment.frames.back().pose, last), 0.15);
  EXPECT_GT(plan.placement.At({last.x, last.y}).position_m, 0.3) << "the offset may have wandered";
  EXPECT_THAT(CheckAlignment(plan.alignment, plan.alignment.sequences[0]), IsEmpty());
}

TEST(Alignment, MovesARoughPassToAPreciseOne) {
  SKIP_WITHOUT_DATA();
  TestSurvey survey = PartOfMarkedRoad(0, 9);
  survey.StateSigma(0.05, 0.2);
  TestSurvey rough = PartOfMarkedRoad(4, 13, 0.8, -0.6);
  rough.StateSigma(1, 1);
  survey.Append(rough);
  const Alignment alignment = Align(survey);
  EXPECT_LT(MedianError(alignment.frames, survey.truth), 0.03);
  EXPECT_LT(alignment.details[5].placement.position_m, 0.06);
}

TEST(Bridge, HoldsNearAKnownBiasAndForgetsFarFromIt) {
  EXPECT_NEAR(BridgeOf(0, 50).behind, 1, 1e-6);
  EXPECT_NEAR(BridgeOf(0, 50).variance, 0, 1e-6);
  EXPECT_NEAR(BridgeOf(20, 20).ahead, 0.5, 1e-3);
  EXPECT_LT(BridgeOf(400, INFINITY).behind, 0.01) << "one crossing must not move a whole map";
  EXPECT_NEAR(BridgeOf(INFINITY, 1e4).ahead, 0, 1e-3);
  EXPECT_NEAR(BridgeOf(INFINITY, 1e4).variance, 1, 1e-3);
}

void ExpectMount(const TestSurvey& survey, const Mount& truth) {
  const Mount found = ValueOf(CalibrateMount(survey.frames, survey.Loader())).mount;
  EXPECT_NEAR(found.height_m, truth.height_m, 0.03 * truth.height_m);
  EXPECT_NEAR(Degrees(found.pitch_rad), Degrees(truth.pitch_rad), 0.25);
  EXPECT_NEAR(Degrees(found.roll_rad), Degrees(truth.roll_rad), 0.5);
  EXPECT_NEAR(WrapAngle(found.yaw_rad - truth.yaw_rad), 0, Radians(0.5));
}

TEST(Calibration, FindsMarkedRoadsMount) {
  SKIP_WITHOUT_DATA();
  const TestSurvey survey = RealSurvey("marked-road");
  ExpectMount(survey, MedianMount(survey));
}

TEST(Calibration, FindsAHighSteepCameraThatLooksBack) {
  Camera camera = SimulatedCamera();
  camera.mount = {2.6, Radians(27), Radians(2), -1, 0, Radians(172)};
  ExpectMount(GeneratedSurvey(ShortRoad(), {.frames = 24, .wobble_rad = Radians(0.1)}, camera),
              camera.mount);
}

TEST(Calibration, RefusesADriveThatCannotTell) {
  TestSurvey survey = ShortSurvey();
  for (SurveyFrame& frame : survey.frames) frame.pose = survey.truth[0];
  EXPECT_THAT(ErrorOf(CalibrateMount(survey.frames, survey.Loader())), Mentions("moves 0.00 m"));
  survey.frames.resize(3);
  EXPECT_THAT(ErrorOf(CalibrateMount(survey.frames, survey.Loader())), Mentions("3 frames"));
}

// 20 m ahead around a bend, a stop, and half of the way back in reverse.
std::vector<Pose> ThereAndBack() {
  std::vector<Pose> poses = {{500'000, 5'400'000, 0.4}};
  for (int i = 0; i < 20; ++i) poses.push_back(Compose(poses.back(), {1, 0.01, 0.02}));
  for (int i = 0; i < 3; ++i) poses.push_back(poses.back());
  for (int i = 19; i >= 10; --i) poses.push_back(poses[i]);
  return poses;
}

WrittenPoses Written(const std::vector<Pose>& poses, double (*yaw_as_written)(double)) {
  WrittenPoses written;
  for (const Pose& pose : poses) {
    written.positions.push_back({pose.x, pose.y});
    written.yaws_deg.emplace_back(yaw_as_written(pose.yaw));
  }
  return written;
}

TEST(Course, GivesTheHeadingOfAVehicleThatStopsAndReverses) {
  const std::vector<Pose> poses = ThereAndBack();
  std::vector<Point> positions = Written(poses, Degrees).positions;
  std::vector<std::optional<double>> yaws(poses.size());
  EXPECT_EQ(SpreadHeldPoses(std::vector<double>(poses.size()), positions, yaws), 0);
  ASSERT_TRUE(FillHeadings(positions, yaws));
  for (size_t i = 0; i < poses.size(); ++i) EXPECT_NEAR(ValueOf(yaws[i]), poses[i].yaw, 0.03) << i;
}

TEST(SurveyChecks, NameEachWayToMiswriteAHeadingButNotReversing) {
  const auto verdict = [](double (*yaw_as_written)(double)) {
    const std::vector<SurveyFlaw> flaws = CheckPoses(Written(ThereAndBack(), yaw_as_written));
    return flaws.empty() ? "" : flaws[0].text;
  };
  EXPECT_THAT(verdict(Degrees), IsEmpty());
  EXPECT_THAT(verdict([](double yaw) { return 90 - Degrees(yaw); }), Mentions("compass"));
  EXPECT_THAT(verdict([](double yaw) { return yaw; }), Mentions("radians"));
  EXPECT_THAT(verdict([](double yaw) { return -Degrees(yaw); }), Mentions("runs clockwise"));
  EXPECT_THAT(verdict([](double yaw) { return Degrees(yaw) - 90; }), Mentions("from the y axis"));
  EXPECT_THAT(verdict([](double yaw) { return Degrees(yaw) + 35; }), Mentions("35 degrees off"));
}

TEST(SurveyChecks, DoNotBlameTheHeadingsForANoisyCourse) {
  TestSurvey line;
  for (int i = 0; i < 26; ++i) line.frames.push_back({.pose = {500'000 + 2.7 * i, 5'400'000, 0}});
  for (uint64_t seed = 0; seed < 200; ++seed) {
    std::vector<Pose> poses;
    const TestSurvey noisy = Jittered(line, 1, 2, seed);
    for (const SurveyFrame& frame : noisy.frames) poses.push_back(frame.pose);
    EXPECT_THAT(CheckPoses(Written(poses, Degrees)), IsEmpty()) << seed;
  }
}

TEST(SurveyChecks, NameAFloatsPrecisionAndAStrayRow) {
  WrittenPoses floats = Written(ThereAndBack(), Degrees);
  for (Point& position : floats.positions) position.y = std::round(2 * position.y) / 2;
  EXPECT_THAT(CheckPoses(floats).at(0).text, Mentions("0.5 m", "32-bit float"));
  WrittenPoses stray = Written(ThereAndBack(), Degrees);
  stray.positions[7].x += 40;
  EXPECT_EQ(CheckPoses(stray).at(0).row, 7);
}

}  // namespace
}  // namespace groundlock::test
