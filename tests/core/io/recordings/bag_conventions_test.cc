// Bags that follow ROS's own rules, or a common driver's habits, in ways that are easy to misread.
#include <gtest/gtest.h>

#include "groundlock/tests/core/io/recordings/made_up_bag.h"

namespace groundlock::test {
namespace {

using testing::HasSubstr;
using testing::Not;

// A left turn of radius 10 m, at 5 m/s.
Pose OnTurn(double t) { return {10 * std::sin(t / 2), 10 - 10 * std::cos(t / 2), t / 2}; }
Rigid InSpace(const Pose& pose) { return {{pose.x, pose.y, 0}, RotationOf(pose.yaw)}; }

void ExpectTheTurn(const Imported& drive) {
  ASSERT_EQ(drive.size(), 3) << drive.error;
  for (const int t : {0, 1, 2}) {
    const Pose pose = ValueOf(drive.survey.truth[t]);
    EXPECT_NEAR(Distance(pose, OnTurn(t)), 0, 1e-3) << drive.said;
    EXPECT_NEAR(pose.yaw, OnTurn(t).yaw, 1e-4);
  }
}

TEST(BagSigmas, AHugeOneIsKeptUnlessItIsAllThatATopicEverStates) {
  MadeUpBag mixed, placeholder;
  for (const int t : {0, 1, 2, 3}) {
    for (MadeUpBag* bag : {&mixed, &placeholder}) bag->Frame(t);
    mixed.Odometry(t, {{1.0 * t}}, std::array{0.01, 35.0 * 35, 1e12, 0.0}[t]);
    placeholder.Odometry(t, {{1.0 * t}}, 1e6);
  }
  const Imported drive({.recording = {mixed.Finish()}});
  ASSERT_EQ(drive.size(), 4) << drive.error;
  for (const int t : {0, 1, 2, 3}) {
    EXPECT_EQ(drive.survey.stated[t].position_sigma_m, (std::array{0.1, 35.0, 1000.0, 35.0}[t]));
  }
  const Imported unknown({.recording = {placeholder.Finish()}});
  EXPECT_FALSE(unknown.survey.stated.at(0).position_sigma_m);
  EXPECT_THAT(unknown.said, HasSubstr("--pose-sigma"));
}

TEST(BagAxes, NorthEastDownIsKnownByNameByTheTreeOrByAVehicleUpsideDown) {
  for (const auto& [world, body, in_tree] : {std::tuple("odom_ned", "base_link_frd", false),
                                             {"local", "fcu", true},
                                             {"unnamed", "fcu", true}}) {
    MadeUpBag bag;
    bag.Mount(in_tree ? std::vector<RosTransform>{{"base_link", "fcu", {{}, kFrdInFlu}},
                                                  {"odom", "local", {{}, kNedInEnu}}}
                      : std::vector<RosTransform>());
    for (const int t : {0, 1, 2}) {
      bag.Frame(t);
      bag.Odometry(t, Compose(Compose({{}, kNedInEnu}, InSpace(OnTurn(t))), {{}, kFrdInFlu}), 0,
                   world, body);
    }
    const Imported drive({.recording = {bag.Finish()}, .odometry_topic = "/odom"});
    ExpectTheTurn(drive);
    EXPECT_NEAR(ValueOf(drive.queries.frames.at(1).odometry).yaw, 0.5, 1e-4) << world;
  }
}

TEST(BagAntenna, IsMovedToTheVehicleAndItsCourseIsNotTheHeadingOnABend) {
  const Point arm = {1.5, 0.5};
  MadeUpBag camera, bare_camera, gnss;
  camera.Mount({{"base_link", "gps", {{arm.x, arm.y, 2}}}});
  for (int i = 0; i <= 40; ++i) gnss.Fix(i / 10.0, Transform(OnTurn(i / 10.0), arm));
  for (const int t : {0, 2, 4}) {
    for (MadeUpBag* bag : {&camera, &bare_camera}) bag->Frame(t);
  }
  const std::string poses = gnss.Finish();
  for (const ImportOptions& options :
       {ImportOptions{.recording = {camera.Finish()}, .poses = poses},
        ImportOptions{.recording = {bare_camera.Finish()}, .poses = poses, .antenna = arm}}) {
    const Imported drive(options);
    ASSERT_EQ(drive.size(), 3) << drive.error;
    for (const int i : {0, 1, 2}) {
      const Pose truth = OnTurn(2 * i);
      const StatedPose& stated = drive.survey.stated[i];
      EXPECT_NEAR(MetresOf(stated).x, truth.x, 0.005);
      EXPECT_NEAR(MetresOf(stated).y, truth.y, 0.005);
      EXPECT_NEAR(WrapAngle(Radians(90 - ValueOf(stated.heading_deg)) - truth.yaw), 0, 0.002);
    }
  }
}

TEST(BagAntenna, ALogBesideABagNamesItsFrame) {
  const ScratchDir dir;
  MadeUpBag bag;
  bag.Mount({{"base_link", "imu", {{2, 1, 0}, RotationOf(Radians(90))}}});
  bag.Frame(0);
  ImportOptions options = {
      .recording = {bag.Finish()},
      .poses = dir.Write("imu.txt", "1715938200 12 1 0 0 0 0.70710678 0.70710678\n")};
  EXPECT_THAT(Imported(options).said, HasSubstr("--pose-frame"));
  options.pose_frame = "imu";
  EXPECT_NEAR(Distance(ValueOf(Imported(options).survey.truth.at(0)), {10, 0}), 0, 1e-4);
  options.pose_frame = "gps";
  EXPECT_THAT(Imported(options).error, Mentions("'gps'", "--antenna"));
}

// Eastwards at 10 m/s for 60 s. The functions give each clock's error at a time of recording.
std::string WithClocks(MadeUpBag& bag, const std::function<double(double)>& camera,
                       const std::function<double(double)>& receiver) {
  for (int i = 0; i < 600; ++i) {
    const double t = i / 10.0;
    bag.Fix(t, {10 * t, 0}, receiver(t));
    if (i % 5 == 0 && t > 1 && t < 59) bag.Frame(t + 0.02, camera(t + 0.02));
  }
  return bag.Finish();
}

TEST(BagClocks, StampsOnAnotherTimeScaleGetTheOffsetThatMendsThem) {
  MadeUpBag bag;
  ImportOptions options = {.recording = {WithClocks(
                               bag, [](double) { return 37.0; }, [](double) { return -0.03; })}};
  EXPECT_THAT(Imported(options).said, Mentions("/image", "/fix", "TAI", "--time-offset -37"));
  options.time_offset = -37 * kSecond;
  EXPECT_THAT(Imported(options).said, Not(HasSubstr("--time-offset")));
}

TEST(BagClocks, OneThatStepsAloneIsNamed) {
  MadeUpBag bag;
  const Imported drive(
      {.recording = {WithClocks(
           bag, [](double t) { return t > 30 ? 2.0 : 0; }, [](double) { return 0; })}});
  EXPECT_THAT(drive.said, Mentions("steps or drifts", "--time-offset -2"));
}

TEST(BagClocks, TimesThatPassTwiceAreLeftOut) {
  for (const double step : {0.25, 0.93, 1.0, 7.0}) {
    MadeUpBag bag;
    const auto clock = [step](double t) { return t > 30.05 ? -step : 0; };
    const Imported drive({.recording = {WithClocks(bag, clock, clock)}});
    EXPECT_THAT(drive.said, HasSubstr("pass twice")) << step;
    EXPECT_GT(drive.size(), 110 - 4 * step);
    for (const StatedPose& stated : drive.survey.stated) {
      EXPECT_NEAR(std::remainder(MetresOf(stated).x - 0.2, 5), 0, 0.01) << step;
    }
  }
}

TEST(BagClocks, MessagesThatAreMerelyOutOfOrderAreAllUsed) {
  MadeUpBag bag;
  for (const int t : {0, 2, 1, 4, 3}) bag.Fix(t, {10.0 * t, 0});
  for (const int t : {0, 1, 2, 3, 4}) bag.Frame(t);
  EXPECT_EQ(Imported({.recording = {bag.Finish()}}).size(), 5);
}

TEST(BagFixes, OfUnknownStatusCountOnlyWhereThereAreNoOthers) {
  MadeUpBag mixed, unknown;
  for (const int t : {0, 1, 2}) {
    for (MadeUpBag* bag : {&mixed, &unknown}) bag->Frame(t);
    mixed.Fix(t, {t == 1 ? 0 : 10.0 * t, 0}, 0, t == 1 ? -2 : 2);
    unknown.Fix(t, {10.0 * t, 0}, 0, -2);
  }
  const Imported drive({.recording = {mixed.Finish()}});
  EXPECT_NEAR(MetresOf(drive.survey.stated.at(1)).x, 10, 0.01);
  EXPECT_THAT(drive.said, HasSubstr("1 fixes have an unknown status"));
  EXPECT_EQ(Imported({.recording = {unknown.Finish()}}).size(), 3);
}

// A right camera, 0.54 m from the left one, whose images name `frame`.
std::string StereoBag(MadeUpBag& bag, const std::string& frame, double turn_rad = 0) {
  bag.Mount({}, frame);
  bag.Frame(0, 0, "/right/image_rect", frame);
  const double c = std::cos(turn_rad), s = std::sin(turn_rad);
  const std::string info = EncodeCameraInfo({.stamp = At(0), .frame = frame}, {4, 2, 50, 50, 2, 1});
  bag.Write("/right/camera_info", SchemaOf("sensor_msgs/CameraInfo"), At(0),
            Patched<double>(info, 25 + 8 * 8, {c, 0, s, 0, 1, 0, -s, 0, c, 50, 0, 2, -27}));
  return bag.Finish();
}

TEST(BagStereo, TheBaselineCountsOnlyForACameraThatNamesTheOthersFrame) {
  for (const auto& [frame, left_m, said] : {std::tuple("left_optical", -0.54, "0.540 m from it"),
                                            {"right_optical", 0, "Mount"},
                                            {"stereo_optical", 0, "--mount-left"}}) {
    MadeUpBag bag;
    const Imported drive({.recording = {StereoBag(bag, frame)}});
    EXPECT_NEAR(drive.queries.frames.at(0).mount.left_m, left_m, 1e-4) << frame;
    EXPECT_THAT(drive.said, HasSubstr(said));
  }
  MadeUpBag turned;
  EXPECT_THAT(Imported({.recording = {StereoBag(turned, "right_optical", Radians(2))}}).said,
              Mentions("rectification", "--mount-yaw 2.00"));
}

TEST(BagTransforms, InXcdr2AreReadWithOrWithoutTheirSizeAndElseWarnedOf) {
  // These names leave no padding that XCDR2 would not have.
  const std::string body =
      EncodeTransforms(1, {{"base_link", "the_camera_link", {{1, 0, 1.5}}}}).substr(4);
  const std::string size = Patched<uint32_t>("size", 0, {static_cast<uint32_t>(body.size())});
  for (const auto& [start, read] : {std::pair(std::string("\0\7\0\0", 4) + size, true),
                                    {std::string("\0\7\0\0", 4), true},
                                    {std::string("\0\13\0\0", 4), false}}) {
    MadeUpBag bag;
    bag.Write("/tf_static", SchemaOf("tf2_msgs/TFMessage"), At(0), start + body);
    bag.Frame(0, 0, "/image", "the_camera_link");
    const Imported drive({.recording = {bag.Finish()}});
    EXPECT_EQ(drive.queries.frames.at(0).mount.height_m, read ? 1.5 : 0);
    EXPECT_EQ(drive.said.find("/tf_static: 1 messages are left out") == std::string::npos, read);
  }
}

TEST(BagTransforms, GivePosesInTheMapAndOdometryWithoutItsCorrections) {
  MadeUpBag bag;
  bag.Mount();
  for (int i = 0; i <= 20; ++i) {
    const double t = i / 10.0;
    // The odometry drifts sideways by 1 m a second, and a localizer corrects it once a second.
    if (i % 10 == 0) bag.Transforms("/tf", t, {{"map", "odom", {{0, -t, 0}}}});
    bag.Transforms("/tf", t, {{"odom", "base_link", Compose({{0, t, 0}}, InSpace(OnTurn(t)))}});
    if (i % 10 == 0) bag.Frame(t);
  }
  ImportOptions options = {.recording = {bag.Finish()}, .odometry_topic = "/tf"};
  const Imported drive(options);
  ExpectTheTurn(drive);
  EXPECT_NEAR(ValueOf(drive.queries.frames.at(1).odometry).y, OnTurn(1).y + 1, 1e-3);
  options.world_frame = "odom";
  EXPECT_NEAR(ValueOf(Imported(options).survey.truth.at(2)).y, OnTurn(2).y + 2, 1e-3);
  options.world_frame = "utm";
  EXPECT_THAT(Imported(options).error, Mentions("utm", "--world-frame"));
}

TEST(BagOdometry, MayBeInTheBagOfThePoses) {
  MadeUpBag camera, others;
  for (const int t : {0, 1, 2}) {
    camera.Frame(t, 100);
    others.Fix(t, {5.0 * t, 0});
    others.Odometry(t, {{4.0 * t}});
  }
  const Imported drive({.recording = {camera.Finish()},
                        .poses = others.Finish(),
                        .odometry_topic = "/odom",
                        .time_offset = -100 * kSecond});
  ASSERT_EQ(drive.size(), 3) << drive.error;
  EXPECT_NEAR(MetresOf(drive.survey.stated[2]).x, 10, 0.01);
  EXPECT_EQ(ValueOf(drive.queries.frames[2].odometry).x, 4);
}

TEST(BagOfFoxgloveMessages, IsToldSoByName) {
  MadeUpBag bag;
  bag.Write("/front", {"foxglove.CompressedImage"}, At(0), "bytes");
  bag.Write("/gps", {"foxglove_msgs/msg/LocationFix"}, At(0), "bytes");
  const Imported drive({.recording = {bag.Finish()}});
  EXPECT_THAT(drive.error, Mentions("/front", "foxglove.CompressedImage", "not read"));
  EXPECT_THAT(drive.said, Mentions("Foxglove", "/gps (foxglove_msgs/LocationFix)"));
}

}  // namespace
}  // namespace groundlock::test
