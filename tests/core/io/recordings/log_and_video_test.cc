// Pose logs, the interpolation between their poses, and videos that ffmpeg made.
#include <gtest/gtest.h>

#include <filesystem>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/recordings/poses/pose_interpolator.h"
#include "groundlock/core/io/recordings/poses/pose_log.h"
#include "groundlock/tests/core/io/recordings/importing.h"

namespace groundlock::test {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Stamp Date(const char* text) { return ValueOf(ParseDate(text)); }
Stamp Seconds(double seconds) { return ValueOf(StampOfSeconds(seconds)); }

TEST(Stamps, KeepEveryDigitAndMindTheZone) {
  EXPECT_EQ(ParseSeconds("1403636579.763555584"), 1'403'636'579'763'555'584);
  EXPECT_EQ(ParseSeconds("1.037359e-01"), 103'736'000);
  for (const char* text :
       {"2020-12-18T06:15:50.25Z", "2020-12-18 07:15:50.25+01:00", "2020-12-18T06:15:50.25",
        "2020-12-18T01:15:50.25-0500", "20201218T061550.25Z"}) {
    EXPECT_EQ(ParseDate(text), 1'608'272'150'250'000'000) << text;
  }
  for (const char* text : {"18/12/2020", "9999-01-01T00:00:00Z", "nan", "1e30", ""}) {
    EXPECT_FALSE(ParseDate(text) || ParseSeconds(text)) << text;
  }
}

// One left turn of radius 20 m. KITTI's axes are a camera's, and EuRoC's body has x up.
TEST(PoseLogs, EveryTableGivesTheSameTurn) {
  for (const auto& [name, format] :
       {std::pair("tum", "TUM"), {"kitti", "KITTI"}, {"euroc", "EuRoC"}}) {
    const PoseLog log = ValueOf(ReadPoseLog(Fixture(std::string("logs/turn.") + name)));
    EXPECT_EQ(log.format, format);
    EXPECT_THAT(log.warnings, IsEmpty());
    const Stamp start = log.track->samples.span().first;
    EXPECT_EQ(start, log.clock == LogClock::kFrames ? 0 : 1'403'636'579'063'555'584);
    const VehiclePose pose = ValueOf(PoseInterpolator(*log.track, {}).At(start + Seconds(0.25)));
    EXPECT_NEAR(pose.position.x, 20 * std::sin(Radians(12.5)), 1e-3) << name;
    EXPECT_NEAR(pose.position.y, 20 - 20 * std::cos(Radians(12.5)), 1e-3) << name;
    EXPECT_NEAR(Degrees(ValueOf(pose.yaw)), 12.5, 1e-3) << name;
  }
}

TEST(PoseLogs, TheWorldOfACameraThatLooksDownIsLevelled) {
  const ScratchDir dir;
  // 5 m ahead, as seen by a camera that looks 36.9 degrees down.
  const PoseLog log =
      ValueOf(ReadPoseLog(dir.Write("slam.txt", "0 0 0 0 0 0 0 1\n1 0 -3 4 0 0 0 1\n")));
  const VehiclePose pose = ValueOf(PoseInterpolator(*log.track, {}).At(kSecond));
  EXPECT_NEAR(pose.position.x, 5, 1e-9);
  EXPECT_NEAR(ValueOf(pose.yaw), 0, 1e-9);
}

TEST(PoseLogs, NmeaIsFollowedOverMidnightWithItsStatedAccuracy) {
  const PoseLog log = ValueOf(ReadPoseLog(Fixture("logs/new-year.nmea")));
  EXPECT_EQ(log.track->samples.span().Text(), "2023-12-31T23:59:58Z to 2024-01-01T00:00:02Z");
  const PoseInterpolator poses(*log.track, {});
  const VehiclePose midnight = ValueOf(poses.At(Date("2024-01-01T00:00:00Z")));
  EXPECT_NEAR(midnight.position.y, -(33 + 52.116 / 60), 1e-9);
  EXPECT_NEAR(midnight.position.x, 151 + 12.558 / 60, 1e-9);
  EXPECT_NEAR(ValueOf(midnight.position_sigma_m), 0.05, 1e-9);
  EXPECT_NEAR(Degrees(ValueOf(midnight.yaw)), 87, 1e-6);
  const VehiclePose headed = ValueOf(poses.At(Date("2024-01-01T00:00:01Z")));
  EXPECT_FALSE(headed.yaw_is_course);
  EXPECT_NEAR(Degrees(ValueOf(headed.yaw)), 92, 1e-6);
}

TEST(PoseLogs, GpxSegmentsAreNotJoinedAndAFalseCourseIsIgnored) {
  const PoseLog log = ValueOf(ReadPoseLog(Fixture("logs/two-segments.gpx")));
  EXPECT_EQ(log.track->samples.span().count, 5);
  const PoseInterpolator poses(*log.track, {});
  EXPECT_EQ(ValueOf(poses.At(Date("2024-05-17T09:30:00Z"))).position_sigma_m, 3);
  const VehiclePose pose = ValueOf(poses.At(Date("2024-05-17T09:30:01.5Z")));
  EXPECT_NEAR(pose.position.y, 48.00015, 1e-9);
  EXPECT_NEAR(Degrees(ValueOf(pose.yaw)), 90, 1e-6);
  EXPECT_FALSE(poses.At(Date("2024-05-17T09:30:02.5Z")));
}

TEST(PoseLogs, OneThatIsCutOffGivesWhatItHas) {
  const ScratchDir dir;
  for (const auto& [name, cut] : {std::pair("two-segments.gpx", 50),
                                  {"new-year.nmea", 50},
                                  {"turn.tum", 15},
                                  {"turn.kitti", 6}}) {
    const std::string whole = ValueOf(ReadBytes(Fixture(std::string("logs/") + name)));
    const PoseLog log = ValueOf(ReadPoseLog(dir.Write(name, whole.substr(0, whole.size() - cut))));
    EXPECT_EQ(log.track->samples.span().count, 4) << name;
    EXPECT_THAT(log.warnings, ElementsAre(Mentions(name, "cut")));
  }
}

TEST(PoseLogs, ABrokenFirstRowShiftsNeitherColumnsNorTimes) {
  const ScratchDir dir;
  for (const auto& [name, from, to] : {std::tuple("turn.euroc", ",0.0000,0.0000,", ",,0.0000,"),
                                       {"turn.kitti", "1.000000e+00 ", "one "}}) {
    std::string text = ValueOf(ReadBytes(Fixture(std::string("logs/") + name)));
    text.replace(text.find(from), std::strlen(from), to);
    const PoseLog log = ValueOf(ReadPoseLog(dir.Write(name, text)));
    EXPECT_EQ(log.track->samples.span().count, 4) << name;
    EXPECT_EQ(
        log.track->samples.span().last,
        ValueOf(ReadPoseLog(Fixture(std::string("logs/") + name))).track->samples.span().last);
    EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("1 lines")));
  }
}

TEST(PoseLogs, WhatEditorsDoChangesNothing) {
  const ScratchDir dir;
  for (const fs::directory_entry& file : fs::directory_iterator(Fixture("logs"))) {
    const std::string plain = ValueOf(ReadBytes(file.path()));
    Shell(dir, "iconv -f UTF-8 -t UTF-16 '" + file.path().string() + "' >wide");
    for (const std::string& path :
         {dir.Path("wide"),
          dir.Write("windows", "\uFEFF" + absl::StrReplaceAll(plain, {{"\n", "\r\n"}})),
          dir.Write("mac", absl::StrReplaceAll(plain, {{"\n", "\r"}}))}) {
      EXPECT_EQ(ValueOf(ReadPoseLog(path)).track->samples.span().count, 5) << file.path() << path;
    }
  }
}

TEST(Interpolation, FollowsASteadyAccelerationButCrossesNoGap) {
  PoseTrack track(/*is_geographic=*/false);
  for (const int t : {3, 0, 1, 2, 8, 9}) {
    track.samples.Add({t * kSecond, {1.0 * t * t, 0, 0}, RotationOf(Radians(179 + 2 * t))});
  }
  const PoseInterpolator poses(track, {});
  for (const double t : {0.0, 0.3, 1.5, 2.9, 3.0}) {
    const VehiclePose pose = ValueOf(poses.At(Seconds(t)));
    EXPECT_NEAR(pose.position.x, t * t, 1e-9);
    EXPECT_NEAR(WrapAngle(ValueOf(pose.yaw) - Radians(179 + 2 * t)), 0, 1e-9);
  }
  for (const double t : {-0.01, 3.01, 5.0, 9.01}) EXPECT_FALSE(poses.At(Seconds(t))) << t;
  EXPECT_TRUE(PoseInterpolator(track, 5 * kSecond).At(5 * kSecond));
}

TEST(Interpolation, AReceiverThatWandersAtAStandstillGivesNoCourse) {
  PoseTrack track(/*is_geographic=*/true);
  for (int t = 0; t < 20; ++t)
    track.samples.Add({t * kSecond, {9 + 1e-6 * std::sin(t), 48 + 1e-6 * std::cos(3 * t)}});
  const VehiclePose pose = ValueOf(PoseInterpolator(track, {}).At(Seconds(10.5)));
  EXPECT_TRUE(pose.standing);
  EXPECT_FALSE(pose.yaw);
}

class Video : public testing::Test {
 protected:
  // Frame N has the grey level 4 N in its top left corner, and is shown at N / 10 s. Frames 10 to
  // 14 were dropped.
  static void SetUpTestSuite() {
    dir_ = std::make_unique<ScratchDir>();
    Shell(*dir_,
          "ffmpeg -v error -f lavfi -i \"color=s=32x16:r=10:d=6,format=gray,"
          "geq=lum='if(lt(X,16)*lt(Y,8),4*N,255)',select='not(between(n,10,14))'\" -vsync vfr "
          "-c:v libx264 -pix_fmt yuv420p -crf 1 -bf 2 -g 10 -movflags +faststart "
          "-metadata creation_time=2024-05-17T09:30:00Z a.mp4");
  }
  static void TearDownTestSuite() { dir_.reset(); }

  // At 10 m/s along x, with a stop from 4 s on.
  static ImportOptions WithPoses(int start_s, int gap_from = 99) {
    std::string log;
    for (int i = 0; i < 60; ++i) {
      if (i > gap_from && i < gap_from + 10) continue;
      absl::StrAppendFormat(&log, "%.1f %d 0 0 0 0 0 1\n", start_s + i / 10.0, std::min(i, 40));
    }
    return {.recording = {dir_->Path("a.mp4")}, .poses = dir_->Write("poses.txt", log)};
  }

  static std::vector<double> Positions(const Imported& drive) {
    std::vector<double> x;
    for (const std::optional<Pose>& pose : drive.survey.truth) x.push_back(ValueOf(pose).x);
    return x;
  }

  static inline std::unique_ptr<ScratchDir> dir_;
};

TEST_F(Video, EachFrameThatHasMovedGetsThePoseOfItsOwnStamp) {
  const Imported drive(WithPoses(0));
  ASSERT_EQ(drive.size(), 41 - 5) << drive.error;
  for (size_t i = 0; i < drive.size(); ++i) {
    EXPECT_NEAR(ValueOf(ReadImage(drive.survey.frames[i].path)).data[0], 4 * Positions(drive)[i],
                1.5);
  }
  EXPECT_THAT(drive.said, HasSubstr("19 frames in which the vehicle had not moved"));
}

TEST_F(Video, TakesAStretchOfTimeAndAFrameEverySoFar) {
  ImportOptions options = WithPoses(100);
  options.time_offset = Seconds(100.05);
  options.from = Seconds(1.5);
  options.to = Seconds(3);
  options.every_m = 5;
  EXPECT_THAT(Positions(Imported(options)), ElementsAre(15.5, 20.5, 25.5, 30.5));
  options.from = Seconds(10);
  EXPECT_THAT(Imported(options).error, Mentions("--from", "5.900 s"));
}

TEST_F(Video, FramesInAGapAreLeftOut) {
  const Imported drive(WithPoses(0, /*gap_from=*/20));
  EXPECT_THAT(Positions(drive), testing::Each(testing::AnyOf(testing::Le(20), testing::Ge(30))));
  EXPECT_THAT(drive.said, Mentions("9 frames, from 2.1 s to 2.9 s", "--max-gap"));
}

TEST_F(Video, ClocksThatDoNotOverlapGetBothRanges) {
  ImportOptions options = WithPoses(1'715'938'200 + 7200);
  EXPECT_THAT(Imported(options).error,
              Mentions("2024-05-17T09:30:00Z to 2024-05-17T09:30:05.9Z", "2024-05-17T11:30:00Z to ",
                       "2.0 hours", "--start-time"));
  options.start_time = Date("2024-05-17T11:30:00Z");
  EXPECT_EQ(Imported(options).size(), 36);
}

TEST_F(Video, ALogWithoutDatesOrTimesTakesThemFromTheFrames) {
  ImportOptions options = {.recording = {dir_->Path("a.mp4")},
                           .poses = dir_->Write("gga",
                                                "$GPGGA,093000,4800.000,N,00900.000,E,1,8,1\n"
                                                "$GPGGA,093001,4800.006,N,00900.000,E,1,8,1\n")};
  const Imported undated(options);
  ASSERT_EQ(undated.size(), 10) << undated.error;
  EXPECT_NEAR(ValueOf(undated.survey.stated[5].lon_lat).y, 48.00005, 1e-9);

  options.poses = dir_->Write("00.txt", ValueOf(ReadBytes(Fixture("logs/turn.kitti"))));
  EXPECT_THAT(Imported(options).error, Mentions("5 poses", "55 frames", "--pose-times"));
  options.pose_times = dir_->Write("when.txt", "0.0\n2.0e-01\n0.4\n0.6\n0.8\n");
  EXPECT_NEAR(Degrees(ValueOf(Imported(options).survey.truth.at(3)).yaw), 7.5, 1e-3);
}

TEST_F(Video, OneThatIsCutOffGivesWhatItHas) {
  const std::string whole = ValueOf(ReadBytes(dir_->Path("a.mp4")));
  const Imported drive(
      {.recording = {dir_->Write("cut.mp4", whole.substr(0, whole.size() - 400))}});
  EXPECT_THAT(drive.size(), testing::AllOf(testing::Gt(20), testing::Lt(55))) << drive.error;
  EXPECT_THAT(drive.said, HasSubstr("cut off"));
}

TEST_F(Video, IsTurnedAsFfmpegShowsIt) {
  Shell(*dir_,
        "ffmpeg -v error -i a.mp4 -c copy -metadata:s:v rotate=90 turned.mp4;"
        "ffmpeg -v error -i turned.mp4 -frames:v 1 -pix_fmt gray shown.png");
  const Imported drive({.recording = {dir_->Path("turned.mp4")}, .to = 0});
  ASSERT_EQ(drive.size(), 1) << drive.error;
  const Image image = ValueOf(ReadImage(drive.queries.frames[0].path));
  EXPECT_EQ(image.width, 16);
  EXPECT_EQ(image.data, ValueOf(ReadImage(dir_->Path("shown.png"))).data);
}

TEST_F(Video, AFolderIsWrittenWholeOrNotAtAllAndNeverOverAnother) {
  const ScratchDir out;
  ImportOptions options = WithPoses(0);
  options.folder = out.Path("drive");
  const ImportReporter interrupting = {.writing = [](double share) {
    return share > 0.5 ? absl::CancelledError("interrupted") : absl::OkStatus();
  }};
  EXPECT_THAT(ErrorOf(ImportDrive(options, interrupting)), HasSubstr("interrupted"));
  EXPECT_TRUE(fs::is_empty(out.Path("")));

  EXPECT_EQ(ValueOf(ImportDrive(options)).frames, 36);
  out.Write("drive/road.tif", "the user's");
  options.every_m = 20;
  EXPECT_THAT(ErrorOf(ImportDrive(options)), HasSubstr("--force"));
  options.force = true;
  EXPECT_THAT(ErrorOf(ImportDrive(options, interrupting)), HasSubstr("interrupted"));
  EXPECT_TRUE(fs::exists(out.Path("drive/images/000035.png")));
  EXPECT_EQ(ValueOf(ImportDrive(options)).frames, 3);
  EXPECT_FALSE(fs::exists(out.Path("drive/images/000003.png")));
  EXPECT_EQ(std::distance(fs::directory_iterator(out.Path("drive")), {}), 4);
  EXPECT_EQ(ValueOf(ReadBytes(out.Path("drive/road.tif"))), "the user's");

  out.Write("drive/camera.yaml", "another camera's");
  EXPECT_FALSE(ValueOf(ImportDrive(options)).has_calibration);
  EXPECT_FALSE(fs::exists(out.Path("drive/camera.yaml")));
  EXPECT_EQ(ValueOf(ReadBytes(out.Path("drive/camera.yaml.old"))), "another camera's");

  options.camera = Fixture("drive/camera.yaml");
  EXPECT_THAT(ErrorOf(ImportDrive(options)), Mentions("4 x 2", "32 x 16"));
  options.recording = {out.Path("drive/images/000000.png")};
  EXPECT_THAT(ErrorOf(ImportDrive(options)), HasSubstr("would be replaced"));
}

}  // namespace
}  // namespace groundlock::test
