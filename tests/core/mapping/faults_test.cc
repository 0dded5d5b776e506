// Generated surveys with the faults of clocks, receivers and calibrations, and roads that change.
#include <gmock/gmock.h>

#include "groundlock/core/mapping/alignment/receiver_steps.h"
#include "groundlock/core/mapping/survey_checks.h"
#include "groundlock/tests/core/io/expectations.h"
#include "groundlock/tests/support/faulty_surveys.h"

namespace groundlock::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// Half of a circle with a radius of 20 m, at a speed that swings by half.
TestSurvey Turning(const Faults& faults) {
  static const Road road({.length_m = 128, .loop = true});
  TestSurvey survey = FaultySurvey(road, {.frames = 64, .speed_swing = 0.5}, faults);
  survey.frames.resize(32);
  return survey;
}

const Road& TownRoad() {
  static const Road road({.seed = 5, .length_m = 60});
  return road;
}

TestSurvey InTown(const Faults& faults) { return FaultySurvey(TownRoad(), {.frames = 30}, faults); }

BuiltMap Planned(const TestSurvey& survey, const MappingOptions& options = {}) {
  return ValueOf(
      Build(survey, {.mapping = options, .cleaning = {.learns = false}, .makes_cells = false}));
}

double WorstSquare(const TestSurvey& survey, const BuiltMap& built) {
  return std::ranges::max(SquareErrors(survey, built), {}, &SquareError::error_m).error_m;
}

TEST(SurveyFaults, AClockOffsetIsFoundWhereTheSpeedChanges) {
  for (const auto& [late_s, word] : {std::pair{0.2, "after"}, {-0.3, "before"}}) {
    const TestSurvey survey = Turning({.clock_s = late_s});
    const BuiltMap built = Planned(survey);
    EXPECT_NEAR(built.plan.alignment.sequences[0].faults.clock.value, late_s, 0.01);
    EXPECT_THAT(built.warnings, ElementsAre(Mentions("the clocks differ", word)));
    EXPECT_LT(WorstSquare(survey, built), 0.15);
  }
}

TEST(SurveyFaults, WhatADriveCannotShowIsSaidAndCanBeStated) {
  const Road straight({.length_m = 24, .car_park = true});
  const Renderer renderer(straight, SimulatedCamera());
  TestSurvey survey;
  for (uint64_t i = 0; i < 12; ++i) {
    survey.frames.push_back(
        {.camera = SimulatedCamera(), .pose = straight.PoseAt(2.0 * i), .time_s = 0.2 * i});
    survey.images.push_back(renderer.Render({.pose = survey.frames[i].pose, .seed = i}));
  }
  const BuiltMap silent = Planned(survey);
  EXPECT_THAT(silent.log,
              Mentions("moves the map 1.00 m", "--clock-sigma", "--focal-sigma", "is unknown"));
  EXPECT_THAT(silent.warnings, IsEmpty());
  EXPECT_THAT(silent.plan.placement.regions, IsEmpty());
  const BuiltMap stated = Planned(survey, {.alignment = {.clock_sigma_s = 0.05}});
  EXPECT_NEAR(stated.plan.placement.elsewhere.position_m, 0.5, 0.02);
}

TEST(SurveyFaults, AFocalLengthIsFoundWhereTheDriveTurns) {
  const TestSurvey survey = Turning({.focal = -0.12});
  const BuiltMap built = Planned(survey);
  EXPECT_NEAR(built.plan.alignment.frames[0].camera.intrinsics.fx, 460, 6);
  EXPECT_THAT(built.warnings, ElementsAre(Mentions("focal length is 0.8")));
  EXPECT_LT(WorstSquare(survey, built), 0.1);
}

TEST(SurveyFaults, MirroredFramesAreNamed) {
  EXPECT_THAT(ErrorOf(Build(Turning({.mirror = true}), {.cleaning = {.learns = false}})),
              Mentions("mirrored"));
}

TEST(SurveyFaults, AReceiverThatStepsAwayIsOutvotedByTheImages) {
  for (const Faults& faults : {Faults{.step_m = 1.2}, {.jump_m = -6}}) {
    const TestSurvey survey = InTown(faults);
    const BuiltMap built = Planned(survey);
    EXPECT_THAT(built.warnings, ElementsAre(Mentions("line 12 to 20", "away and back")));
    EXPECT_LT(WorstSquare(survey, built), 0.05);
  }
}

TEST(SurveyFaults, AReceiverThatWandersWithoutAFixIsLeftForTheImages) {
  TestSurvey survey = InTown({.jump_m = 6});
  for (int i = 10; i < 19; ++i) survey.frames[i].pose.y += 0.02 * (i - 10) * (i - 10);
  const BuiltMap built = Planned(survey);
  EXPECT_LT(WorstSquare(survey, built), 0.1);
  const std::vector<FrameAlignment>& frames = built.plan.alignment.details;
  EXPECT_GT(frames[14].placement.position_m, 2 * frames[2].placement.position_m);
}

TEST(SurveyFaults, FramesThatStandStillWhileThePosesMoveAreRefused) {
  TestSurvey survey = FaultySurvey(TownRoad(), {.frames = 30}, {});
  survey.frames.resize(12);
  std::ranges::fill(survey.images, Image(survey.images.front()));
  EXPECT_THAT(ErrorOf(Build(survey, {.cleaning = {.learns = false}})), Mentions("stand still"));
}

TEST(SurveyFaults, AFewFramesThatStandStillLeaveGoodPosesAlone) {
  TestSurvey survey = FaultySurvey(TownRoad(), {.frames = 30}, {.sigma_m = 0.2});
  survey.frames.resize(20);
  std::fill(survey.images.begin() + 6, survey.images.begin() + 14, survey.images[5]);
  EXPECT_LT(MedianError(survey.Plan().alignment.frames, survey.truth), 0.5);
}

TEST(SurveyFaults, AStepThatNeverReturnsIsSharedOutAndFades) {
  std::vector<SurveyFrame> frames;
  frames.reserve(1000);
  for (int i = 0; i < 1000; ++i)
    frames.push_back({SimulatedCamera(), {2.0 * i, i < 500 ? 0.0 : 1.0}});
  const Sequence sequence = SequencesOf(frames).front();
  Link link = {.pair = {499, 500}, .match = {.pinned = true}};
  SetMotion({2, 0, 0}, link.match.lane.geometry);
  std::vector<const Link*> steps(frames.size());
  steps[500] = &link;
  const std::vector<Finding> findings =
      MendSteps(sequence, FindSuspectSteps(frames, sequence), steps, frames);
  ASSERT_EQ(findings.size(), 1);
  EXPECT_NEAR(findings[0].sigma_m, 0.5, 0.01);
  EXPECT_NEAR(frames[499].pose.y, 0.5, 0.02);
  EXPECT_NEAR(frames[500].pose.y, frames[499].pose.y, 1e-3);
  EXPECT_NEAR(frames[0].pose.y, 0, 1e-3);
  EXPECT_NEAR(frames[999].pose.y, 1, 1e-3);
}

TEST(SurveyFaults, PosesThatDriftBeyondTheirSigmaAreNamedAndPlacedAccordingly) {
  TestSurvey survey = InTown({.sigma_m = 0.02});
  survey.StateSigma(0.03, 0.15);
  for (int i = 10; i < 30; ++i) {
    Pose& pose = survey.frames[i].pose;
    pose = Compose(pose, {0, 0.14 * std::min(i - 10, 8)});
  }
  const BuiltMap built = Planned(survey);
  EXPECT_THAT(built.log, Mentions("warning: survey.csv: line", "the images"));
  for (const SquareError& square : SquareErrors(survey, built))
    EXPECT_TRUE(square.IsInEllipse()) << square.error_m << " " << square.stated_m;
}

TEST(SurveyFaults, AStandstillIsOnePose) {
  const TestSurvey survey = InTown({.stop_frames = 60});
  const BuiltMap built = Planned(survey);
  EXPECT_EQ(built.rows.size(), 30);
  EXPECT_THAT(built.warnings, IsEmpty());
  EXPECT_LT(WorstSquare(survey, built), 0.03);
}

TEST(SurveyChecks, DoNotBlameTheHeadingsOfACameraThatSwingsThroughTightTurns) {
  WrittenPoses poses;
  Pose axle = {500'000, 5'400'000, 0};
  for (int i = 0; i < 60; ++i) {
    axle = Compose(axle, {0.5, 0, i < 30 ? 0.1 : -0.1});
    poses.positions.push_back(Transform(axle, {1.8, 0}));
    poses.yaws_deg.emplace_back(Degrees(axle.yaw));
  }
  EXPECT_THAT(CheckPoses(poses), IsEmpty());
}

const EarlierMap& TownMap() {
  static const EarlierMap map = {
      ValueOf(ValueOf(Build(InTown({}), {.cleaning = {.learns = false}})).map)};
  return map;
}

TEST(MapUpdate, RecordsPaintThatHasMovedAndLeavesGoodPosesAlone) {
  const Road repaved({.seed = 5, .length_m = 60, .repaved_m = 1.2});
  const TestSurvey survey = FaultySurvey(repaved, {.seed = 2, .frames = 30}, {.sigma_m = 0.02});
  const BuiltMap built =
      ValueOf(Build(survey, {.mapping = {.earlier = &TownMap()}, .cleaning = {.learns = false}}));
  EXPECT_THAT(built.log, Mentions("the change is recorded"));
  EXPECT_LT(WorstSquare(survey, built), 0.08);
  const Figures figures =
      Judge(ValueOf(built.map), FaultyDrive(repaved, {.seed = 3, .frames = 10}, {}));
  EXPECT_LT(figures.median_m, 0.08);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(MapUpdate, JoinsAndNamesADriveThatLiesBeyondItsStatedSigma) {
  TestSurvey survey = FaultySurvey(TownRoad(), {.seed = 2, .frames = 30}, {.sigma_m = 0.02});
  for (SurveyFrame& frame : survey.frames) frame.pose.x += 2;
  const BuiltMap built = Planned(survey, {.earlier = &TownMap()});
  EXPECT_THAT(built.warnings, ElementsAre(Mentions("lies 2.0", "They are joined")));
  EXPECT_LT(WorstSquare(survey, built), 0.08);
}

TEST(MapUpdate, StatesTheDoubtWhereNewPaintCannotBeToldFromAMisplacedDrive) {
  // New asphalt, with the paint where it was.
  const Road other({.seed = 5, .length_m = 60, .repaved_m = 1e-3});
  TestSurvey survey = FaultySurvey(other, {.seed = 2, .frames = 30}, {.sigma_m = 0.02});
  for (SurveyFrame& frame : survey.frames) frame.pose.x += 2;
  for (const SquareError& square : SquareErrors(survey, Planned(survey, {.earlier = &TownMap()})))
    EXPECT_TRUE(square.IsInEllipse()) << square.error_m << " " << square.stated_m;
}

TEST(MapUpdate, LeavesOutRoughFramesFarFromWhereTheDriveMatches) {
  TestSurvey survey = FaultySurvey(TownRoad(), {.seed = 2, .frames = 30}, {.sigma_m = 1});
  const Renderer dark(TownRoad(), SimulatedCamera());
  for (uint64_t i = 10; i < 30; ++i) survey.images[i] = dark.Render({.seed = i}, {.gain = 0});
  const BuiltMap built = Planned(survey, {.earlier = &TownMap()});
  EXPECT_THAT(built.log, Mentions("They are left out"));
  EXPECT_EQ(built.plan.alignment.frames[5].role, FrameRole::kAdds);
  EXPECT_EQ(built.plan.alignment.frames[26].role, FrameRole::kLeftOut);
}

}  // namespace
}  // namespace groundlock::test
