// Pose logs whose axes, times or kinds of fix are easy to misread.
#include <gtest/gtest.h>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/recordings/poses/pose_interpolator.h"
#include "groundlock/core/io/recordings/poses/pose_log.h"
#include "groundlock/tests/core/io/recordings/made_up_bag.h"

namespace groundlock::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

PoseLog LogOf(const std::string& text, const std::string& axes = "") {
  const ScratchDir dir;
  return ValueOf(ReadPoseLog(dir.Write("log", text), "",
                             axes.empty() ? PoseAxes() : ValueOf(ParsePoseAxes(axes))));
}

VehiclePose PoseAt(const PoseLog& log, Stamp time) {
  return ValueOf(PoseInterpolator(*log.track, {}).At(time));
}

// A sensor on a vehicle that goes 10 m ahead, and then left to (20, 10). The world is the sensor's
// first pose, unless one is given.
std::string TumOf(const Quaternion& sensor, std::optional<Quaternion> world = {}) {
  std::string text;
  for (int i = 0; i <= 30; ++i) {
    const double yaw = Radians(4.5 * std::max(i - 10, 0));
    const Rigid vehicle = {{std::min(i, 10) + 10 * std::sin(yaw), 10 - 10 * std::cos(yaw)},
                           RotationOf(yaw)};
    const auto [p, q] =
        Compose({{}, Inverse(world.value_or(sensor))}, Compose(vehicle, {{}, sensor}));
    absl::StrAppendFormat(&text, "%d %f %f %f %.8f %.8f %.8f %.8f\n", i, p.x, p.y, p.z, q.x, q.y,
                          q.z, q.w);
  }
  return text;
}

Quaternion CameraTurned(double yaw_deg, double pitch_deg, const char* axes = "rdf") {
  return Compose({{}, RotationOf(Radians(yaw_deg), Radians(pitch_deg))},
                 {{}, ValueOf(ValueOf(ParsePoseAxes(axes)).body)})
      .rotation;
}

void ExpectTheCorner(const PoseLog& log) {
  ASSERT_TRUE(log.axes.settled.ok()) << log.axes.settled;
  const VehiclePose end = PoseAt(log, 30 * kSecond);
  EXPECT_NEAR(end.position.x, 20, 0.01);
  EXPECT_NEAR(end.position.y, 10, 0.01);
  EXPECT_NEAR(Degrees(ValueOf(end.yaw)), 90, 0.05);
}

TEST(LogAxes, ACameraMayLookDownOrAside) {
  for (const double yaw : {0, 45, 90, -90}) {
    for (const double pitch : {0, 10, 50}) {
      SCOPED_TRACE(absl::StrFormat("yaw %g, pitch %g", yaw, pitch));
      const Quaternion camera = CameraTurned(yaw, pitch);
      const bool as_a_rolled_lidar = std::abs(yaw) == 90 && pitch > 45;
      EXPECT_EQ(LogOf(TumOf(camera)).axes.settled.ok(), !as_a_rolled_lidar);
      for (const PoseLog& log : {LogOf(TumOf(camera), as_a_rolled_lidar ? "rdf" : ""),
                                 LogOf(TumOf(camera, Quaternion()))}) {
        ExpectTheCorner(log);
        EXPECT_NEAR(Degrees(log.axes.camera_yaw_rad.value_or(NAN)), yaw, 0.05);
      }
    }
  }
}

TEST(LogAxes, TheWorldOfATiltedLidarIsLevelled) {
  const PoseLog log = LogOf(TumOf(RotationOf(0, Radians(25))));
  ExpectTheCorner(log);
  EXPECT_FALSE(log.axes.camera_yaw_rad);
}

TEST(LogAxes, WhereTheMotionLeavesUpOpenAFlagSettlesIt) {
  for (const auto& [sensor, axes] :
       {std::pair(CameraTurned(0, 10, "rub"), "rub"), {CameraTurned(0, 90), "rbd"}}) {
    EXPECT_THAT(LogOf(TumOf(sensor)).axes.settled.ToString(), Mentions("--pose-axes", axes));
    ExpectTheCorner(LogOf(TumOf(sensor), axes));
  }
  ExpectTheCorner(LogOf(TumOf(kFrdInFlu, kNedInEnu), "NED,FRD"));
  EXPECT_THAT(LogOf(TumOf({}, kNedInEnu)).warnings, ElementsAre(HasSubstr("--pose-axes ned")));
  for (const char* wrong : {"fru", "neu", "xyz", "ned,enu", "nedd", ""}) {
    EXPECT_THAT(ErrorOf(ParsePoseAxes(wrong)), HasSubstr("right-handed")) << wrong;
  }
}

TEST(LogColumns, FollowTheirHeaderAndItsUnit) {
  for (
      const char* text :
      {"q_RS_z [],q_RS_y [],q_RS_x [],q_RS_w [],p_RS_R_z [m],p_RS_R_y [m],p_RS_R_x [m],#timestamp\n"
       "0.6,0,0,0.8,0,2,1,1715938200000000000\n",
       "# ty tx tz qw qx qy qz time [ms]\n2 1 0 0.8 0 0 0.6 1715938200000\n",
       "1715938200000000 1 2 0 0 0 0.6 0.8\n1715938200100000 1 2 0 0 0 0.6 0.8\n",
       "%time,field.header.stamp,field.header.frame_id,field.pose.position.x,field.pose.position.y,"
       "field.pose.position.z,field.pose.orientation.x,field.pose.orientation.y,"
       "field.pose.orientation.z,field.pose.orientation.w\n"
       "1715938200050000000,1715938200000000000,map,1,2,0,0,0,0.6,0.8\n"}) {
    const VehiclePose pose = PoseAt(LogOf(text), kMay17);
    EXPECT_EQ(pose.position.x, 1) << text;
    EXPECT_EQ(pose.position.y, 2);
    EXPECT_NEAR(Degrees(ValueOf(pose.yaw)), 73.74, 0.01);
  }
}

std::string Gga(const std::string& time, double east_m, int quality = 4) {
  return absl::StrFormat("$GNGGA,%s,0000.06,N,%013.7f,E,%d,12,1.5\n", time,
                         900 + 60 * (LonLatOf({east_m, 0}).x - 9), quality);
}

TEST(LogTimes, InWholeSecondsAreSpreadAndTheSigmaCoversCuttingAndRounding) {
  for (const double rounding : {0.0, 0.5}) {
    std::string gpx = "<gpx><trk><trkseg>", nmea;
    for (int i = 3; i < 58; ++i) {
      const int second = static_cast<int>(i / 10.0 + rounding);
      absl::StrAppendFormat(
          &gpx, R"(<trkpt lat="0.001" lon="%.9f"><time>1970-01-01T00:00:%02dZ</time></trkpt>)",
          LonLatOf({1.0 * i, 0}).x, second);
      nmea += Gga(absl::StrFormat("0000%02d", second), i);
    }
    for (const PoseLog& log : {LogOf(gpx + "</trkseg></trk></gpx>"), LogOf(nmea)}) {
      EXPECT_EQ(log.track->samples.span().count, 55);
      EXPECT_THAT(log.warnings, ElementsAre(Mentions("10 points a second", "half a second")));
      for (const double t : {0.6, 2.0, 5.4}) {
        const VehiclePose pose = PoseAt(log, ValueOf(StampOfSeconds(t - 0.25 + rounding)));
        EXPECT_NEAR(MetresOf({.lon_lat = pose.position}).x, 10 * t, 0.01) << log.format;
        EXPECT_NEAR(ValueOf(pose.position_sigma_m), 5, 0.01);
      }
    }
  }
}

TEST(LogTimes, OneRepeatIsNoSecondRate) {
  const PoseLog log = LogOf(Gga("000001", 10) + Gga("000002", 20) + Gga("000002", 21) +
                            Gga("000003", 30) + Gga("000004", 40));
  EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("1 poses repeat")));
  EXPECT_EQ(log.track->samples.span().first, kSecond);
}

TEST(NmeaHeadings, BelongToTheFixThatTheyAreSentWith) {
  for (const int each_second : {1, 10}) {
    for (const bool heading_first : {false, true}) {
      std::string text;
      for (int i = 0; i <= 3 * each_second; ++i) {
        const std::string hdt = absl::StrFormat("$GNHDT,%f,T\n", 90 - 15.0 * i / each_second);
        const std::string gga =
            i % each_second == 0 ? Gga(absl::StrFormat("00000%d", i / each_second), i) : "";
        text += heading_first ? hdt + gga : gga + hdt;
      }
      EXPECT_NEAR(Degrees(ValueOf(PoseAt(LogOf(text), 2 * kSecond).yaw)), 30, 1e-6) << text;
    }
  }
}

TEST(NmeaFixes, GetTheSigmaOfTheirKindInEverySentence) {
  for (const auto& [sentences, sigma_m] :
       {std::pair("$GNGNS,000001,0000.06,N,00900.0,E,NRAN,14,0.7\n", 0.03),
        {"$GNGNS,000001,0000.06,N,00900.0,E,FFNN,14,0.7\n", 0.4},
        {"$GNGNS,000001,0000.06,N,00900.0,E,AANN,14,0.7\n", 1.4},
        {"$GNRMC,000001,A,0000.06,N,00900.0,E,0,0,,,,F\n", 0.4},
        {"$GNGLL,0000.06,N,00900.0,E,000001,A,D\n$GNGSA,A,3,,,,,,,,,,,,,3,2,2\n", 1.4},
        {"$GNRMC,000001,A,0000.06,N,00900.0,E,0,0,,,,D\n$GNGGA,000001,0000.06,N,00900.0,E,4,9,1\n",
         0.03}}) {
    EXPECT_EQ(PoseAt(LogOf(sentences), kSecond).position_sigma_m, sigma_m) << sentences;
  }
}

TEST(NmeaFixes, ThatAreNotMeasuredCountOnlyWhereThereAreNoOthers) {
  const std::string estimates = Gga("000002", 0, 6) + Gga("000003", 0, 7) + Gga("000004", 0, 8) +
                                "$GNRMC,000005,A,0000.06,N,00900.0,E,0,0,,,,E\n";
  const PoseLog log = LogOf(Gga("000001", 0) + estimates);
  EXPECT_EQ(log.track->samples.span().count, 1);
  EXPECT_THAT(log.warnings, ElementsAre(Mentions("4 positions", "dead reckoning", "left out")));
  EXPECT_THAT(LogOf(estimates).warnings, ElementsAre(Mentions("kept", "--pose-sigma")));
}

}  // namespace
}  // namespace groundlock::test
