// Ordinary mistakes in frame lists, calibrations and images, and the right result for each.
#include <opencv2/core.hpp>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

std::string Mistake(const std::string& name) { return DataPath("data/mistakes/" + name); }
std::string MarkedRoad(const std::string& name) {
  return DataPath("data/drives/marked-road/" + name);
}
std::string Warnings(const FrameFlags& flags) {
  return absl::StrJoin(ValueOf(Drive::Load(flags)).warnings(), "\n");
}

class MistakeSamples : public ::testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_DATA(); }

  Drive With(const std::string& csv) const { return ValueOf(Drive::Load({camera_, Mistake(csv)})); }

  const CameraFlags camera_ = {MarkedRoad("camera.yaml")};
  const std::string queries_ = MarkedRoad("queries.csv");
};

TEST_F(MistakeSamples, SoundInputGetsNoWarning) { EXPECT_EQ(Warnings({camera_, queries_}), ""); }

TEST_F(MistakeSamples, RectifiedFramesGetAWarningUntilTheUserChooses) {
  const std::string path = Mistake("rectified/camera.yaml");
  EXPECT_THAT(Warnings({{path}, queries_}),
              Mentions("used the camera matrix", "fx 820", "fx 707", "14%", "--rectified"));
  EXPECT_EQ(Warnings({{path, {.rectified = true}}, queries_}), "");
  EXPECT_EQ(Warnings({{path, {.unrectified = true}}, queries_}), "");
}

TEST_F(MistakeSamples, ResizedFramesGetAWarningWithTheSizeAndThePrincipalPoint) {
  FrameFlags flags = {{Mistake("resized/calib.txt")}, Mistake("resized/frames.csv")};
  EXPECT_THAT(Warnings(flags),
              Mentions("1103 x 333", "principal point (602, 183)", "scaled by 0.9"));
  flags.image_size = {1226, 370};
  const Drive drive = ValueOf(Drive::Load(flags));
  EXPECT_THAT(drive.warnings(), IsEmpty());
  EXPECT_THAT(ErrorOf(drive.Read(drive.frames()[0])), Mentions("1103 x 333", "1226 x 370"));

  const ScratchDir dir;
  const std::string edited = dir.Path("camera.yaml");
  ASSERT_EQ(WriteCalibration(edited, {1103, 333, 707, 707, 602, 183}), absl::OkStatus());
  EXPECT_THAT(Warnings({{edited}, flags.frames}), Mentions("1103 x 333", "(602, 183)"));
}

TEST_F(MistakeSamples, LeverArmIsReadUnderTheApisName) {
  const Drive drive = With("lever-arm/frames.csv");
  EXPECT_EQ(drive.frames()[3].mount.forward_m, 1.5);
  EXPECT_THAT(drive.warnings(), ElementsAre(Mentions("'forward_m'", "'mount_forward_m'")));
}

TEST_F(MistakeSamples, GnssLogsLoadWithTheirGaps) {
  const std::vector<Frame> standing = With("gnss/no-heading.csv").frames();
  EXPECT_FALSE(standing[1].prior_lacks_heading);
  EXPECT_TRUE(standing[2].prior_lacks_heading);
  EXPECT_EQ(ValueOf(standing[2].geo_prior).latitude_deg, 49.032504754);

  const std::vector<Frame> tunnel = With("gnss/minus-nan.csv").frames();
  EXPECT_FALSE(tunnel[2].geo_prior.has_value());
  EXPECT_TRUE(tunnel[3].geo_prior.has_value());

  EXPECT_NEAR(ValueOf(With("gnss/date.csv").frames()[1].time_s), 1714557600.5, 1e-6);

  const StatedPose first = With("gnss/lat-lon-survey.csv").stated()[0];
  EXPECT_EQ(ValueOf(first.lon_lat).x, 8.408836054);
  EXPECT_EQ(ValueOf(first.lon_lat).y, 49.032473122);
  EXPECT_EQ(first.heading_deg, 56.55);
  EXPECT_DOUBLE_EQ(first.rounding.y, 1e-9);
}

TEST_F(MistakeSamples, CalibrationsOfOtherToolsAreRead) {
  const Intrinsics expected = ValueOf(ReadCalibration(camera_.path));
  EXPECT_EQ(ValueOf(ReadCalibration(Mistake("calibrations/comment.ini"))), expected);
  EXPECT_EQ(ValueOf(ReadCalibration(Mistake("calibrations/pinhole.yaml"))), expected);
}

TEST_F(MistakeSamples, AMountIsBlamedInTheUsersFlagAndUnit) {
  const auto error = [&](const MountOverrides& mount) {
    return ErrorOf(Drive::Load({.camera = camera_, .frames = queries_, .mount = mount}));
  };
  EXPECT_THAT(error({.height_m = 165}), Mentions("--height is 165", "metres", "give 1.65"));
  EXPECT_THAT(error({.height_m = 165}), Not(HasSubstr("pitch")));
  EXPECT_THAT(error({.height_m = 1650}), Mentions("--height is 1650", "give 1.65"));
  EXPECT_THAT(error({.pitch_deg = -30}), Mentions("--pitch is -30 degrees", "looks down"));
  EXPECT_THAT(error({.pitch_deg = 353}), Mentions("--pitch is 353", "180"));
  EXPECT_THAT(error({.forward_m = 150}), Mentions("--mount-forward is 150"));
  EXPECT_THAT(Warnings({.camera = camera_, .frames = queries_, .mount = {4.9, 5}}),
              Mentions("--height is 4.9", "feet"));
}

TEST_F(MistakeSamples, AnExifRotationIsNamed) {
  const Drive drive = With("messages/exif6.csv");
  EXPECT_THAT(ErrorOf(drive.Read(drive.frames()[0])),
              Mentions("220 x 1226", "EXIF orientation 6", "90 degrees"));
}

TEST_F(MistakeSamples, JpegAndTiffAreReadAlikeWhateverTheirOrientation) {
  const Drive drive = With("orientation/frames.csv");
  EXPECT_THAT(drive.warnings(), ElementsAre(Mentions("EXIF orientation 3", "not applied")));
  const Image jpeg = ValueOf(drive.Read(drive.frames()[0])).image;
  const Image tiff = ValueOf(drive.Read(drive.frames()[1])).image;
  EXPECT_LT(cv::norm(jpeg.data, tiff.data, cv::NORM_L1) / jpeg.data.size(), 2);
}

// Two rows of three pixels, most significant byte first.
std::string BigEndianTiff(int orientation) {
  std::string bytes("MM\0*\0\0\0\x0E\1\2\3\4\5\6\0\x08", 16);
  for (const auto& [tag, value] : {std::pair(256, 3),
                                   {257, 2},
                                   {258, 8},
                                   {262, 1},
                                   {273, 8},
                                   {274, orientation},
                                   {278, 2},
                                   {279, 6}}) {
    for (const int half : {tag, 3, 0, 1, value, 0}) {
      bytes += {static_cast<char>(half >> 8), static_cast<char>(half)};
    }
  }
  return bytes + std::string(4, '\0');
}

TEST(Orientation, IsReportedAndNeverApplied) {
  const ScratchDir dir;
  for (int orientation = 1; orientation <= 8; ++orientation) {
    const StoredImage stored =
        ValueOf(ReadStoredImage(dir.Write("a.tif", BigEndianTiff(orientation))));
    EXPECT_EQ(stored.orientation, orientation);
    EXPECT_EQ(stored.image.width, 3);
    EXPECT_THAT(stored.image.data, ElementsAre(1, 2, 3, 4, 5, 6));
  }
}

class LoggedCsv : public ::testing::Test {
 protected:
  FrameList Read(const std::string& text) {
    return ValueOf(ReadFrameList(dir_.Write("frames.csv", text), {}, /*mount_optional=*/true));
  }

  ScratchDir dir_;
};

TEST_F(LoggedCsv, HasNoPositionHoweverThatIsSpelled) {
  for (const char* none : {",", "-nan,-nan", "+NaN,NAN", "-nan(ind),nan(snan)", "-1.#IND00,1.#QNAN",
                           "-,-", "0,0", "0.0,0.0", "49.5,", ",8.5"}) {
    const FrameList list =
        Read(absl::StrCat("image,prior_lat,prior_lon,prior_heading_deg\na,", none, ",90\n"));
    EXPECT_FALSE(list.frames[0].geo_prior.has_value()) << none;
  }
  EXPECT_THAT(Read("image,prior_x,prior_y,prior_yaw_deg\na,,2,3\nb,,2,3\n").warnings,
              ElementsAre(Mentions("frames.csv", "line 2", "prior_x is missing", "2 such rows")));
}

TEST_F(LoggedCsv, TakesDatesWithTheYearFirstAndGuessesAtNoOthers) {
  for (const char* date :
       {"2024-05-01T10:00:00.25Z", "2024-05-01 10:00:00.250", "2024-05-01T12:00:00.25+02:00",
        "2024-05-01 05:00:00.25 -0500", "2024/05/01 10:00:00,25", "2024-05-01 10:00:00.25 UTC"}) {
    EXPECT_EQ(Read(absl::StrCat("image;time_s\na;", date)).frames[0].time_s, 1714557600.25) << date;
  }
  EXPECT_EQ(Read("image,time_s\na,10:00:01.5").frames[0].time_s, 36001.5);
  const FrameList list = Read("image,time_s\na,01/05/2024 10:00:00");
  EXPECT_FALSE(list.frames[0].time_s.has_value());
  EXPECT_THAT(list.warnings, ElementsAre(Mentions("time_s is '01/05/2024 10:00:00'")));
}

TEST_F(LoggedCsv, NamesTheColumnsThatItDoesNotRead) {
  for (const auto& [column, meant] : {std::pair("lever_arm_x", "mount_forward_m"),
                                      {"camera_left_m", "mount_left_m"},
                                      {"mount_foward_m", "mount_forward_m"},
                                      {"mount_roll_deg", "roll_deg"},
                                      {"cam_yaw", "mount_yaw_deg"},
                                      {"timestamp", "time_s"},
                                      {"heading", "heading_deg"},
                                      {"forward_m", "mount_forward_m"}}) {
    const FrameList list = Read(absl::StrCat("image,", column, "\na,1\nb,2\n"));
    EXPECT_THAT(list.warnings,
                ElementsAre(Mentions(absl::StrCat("'", column, "' (did you mean '", meant, "'"))));
    EXPECT_EQ(list.frames[0].mount, Mount());
  }
  EXPECT_THAT(Read("image,speed\na,1").warnings, ElementsAre(::testing::EndsWith("'speed'")));
}

TEST_F(LoggedCsv, GivesASurveyAsItIsWritten) {
  const FrameList list = Read(
      "image,x,y,Latitude,Longitude,position_sigma_m,yaw_sigma_deg,roll_deg\n"
      "a,456789,5.43129e+06,49N,8E,0.3,0,2\n");
  const StatedPose& stated = list.stated[0];
  EXPECT_EQ(ValueOf(stated.position).y, 5431290);
  EXPECT_DOUBLE_EQ(stated.rounding.x, 1);
  EXPECT_DOUBLE_EQ(stated.rounding.y, 10);
  EXPECT_EQ(stated.position_sigma_m, 0.3);
  EXPECT_FALSE(stated.yaw_deg || stated.yaw_sigma_deg || stated.lon_lat || list.truth[0]);
  EXPECT_THAT(list.warnings, ElementsAre(Mentions("'49N'"), Mentions("'8E'")));
  EXPECT_FALSE(list.frames[0].given.height_m.has_value());
  EXPECT_EQ(list.frames[0].given.roll_deg, 2);
}

class NamedTerms : public ::testing::Test {
 protected:
  absl::StatusOr<Intrinsics> Read(const std::string& text, const CalibrationOptions& options = {}) {
    return ReadCalibration(dir_.Write("camera.yaml", text), options);
  }
  absl::StatusOr<Intrinsics> Camodocal(const std::string& model, const std::string& groups) {
    return Read("%YAML:1.0\n---\nmodel_type: " + model +
                "\ncamera_name: camera\nimage_width: 640\nimage_height: 480\n" + groups);
  }

  ScratchDir dir_;
  const Intrinsics plain_ = {
      640, 480, 500, 501, 320, 240, Lens::kRadialTangential, {1, 2, 3, 4, 0}};
  const Intrinsics fisheye_ = {640, 480, 500, 501, 320, 240, Lens::kFisheye, {1, 2, 3, 4}};
};

TEST_F(NamedTerms, OfCamodocalAreReadOrTheirModelIsNamed) {
  EXPECT_EQ(
      ValueOf(Camodocal("PINHOLE",
                        "distortion_parameters: {k1: 1, k2: 2, p1: 3, p2: 4}\n"
                        "projection_parameters: {fx: 500, fy: 501, cx: 320, cy: 240}\n"
                        "extrinsicRotation: !!opencv-matrix\n  rows: 1\n  data: [1, 0, 0]\n")),
      plain_);
  EXPECT_EQ(ValueOf(Camodocal("KANNALA_BRANDT",
                              "projection_parameters: {k2: 1, k3: 2, k4: 3, k5: 4, mu: 500, "
                              "mv: 501, u0: 320, v0: 240}")),
            fisheye_);
  EXPECT_THAT(ErrorOf(Camodocal("MEI",
                                "mirror_parameters: {xi: 2}\n"
                                "projection_parameters: {gamma1: 1, gamma2: 1, u0: 3, v0: 2}")),
              Mentions("'MEI'", "not supported"));
  EXPECT_THAT(ErrorOf(Camodocal("PINHOLE", "projection_parameters: {fx: 500}")), Mentions("'fy'"));
}

TEST_F(NamedTerms, OfOrbSlamAreRead) {
  EXPECT_EQ(ValueOf(Read("Camera.width: 640\nCamera.height: 480\nCamera.fx: 500\nCamera.fy: 501\n"
                         "Camera.cx: 320\nCamera.cy: 240\nCamera.k1: 1\nCamera.k2: 2\n"
                         "Camera.p1: 3\nCamera.p2: 4\n")),
            plain_);
  EXPECT_EQ(ValueOf(Read("Camera.type: \"KannalaBrandt8\"\nCamera.width: 640\nCamera.height: 480\n"
                         "Camera1.fx: 500\nCamera1.fy: 501\nCamera1.cx: 320\nCamera1.cy: 240\n"
                         "Camera1.k1: 1\nCamera1.k2: 2\nCamera1.k3: 3\nCamera1.k4: 4\n")),
            fisheye_);
}

TEST_F(NamedTerms, AndIniFilesMayHaveCommentsAnywhere) {
  EXPECT_EQ(ValueOf(Read("; by hand\n[image] ; all of it\nwidth 640\nheight\n480 # 2 x 240\n[a]\n"
                         "camera matrix ; K\n500 0 320\n; 1 2 3\n0 501 240\n0 0 1\ndistortion\n"
                         "1 2 3 4 0\n")),
            plain_);
}

}  // namespace
}  // namespace groundlock::test
