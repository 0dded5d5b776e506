// The frames CSV, the images that it names, and the two together with a calibration.
#include <filesystem>
#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>

#include "absl/strings/str_replace.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using Edits = std::vector<std::pair<std::string, std::string>>;

constexpr char kCsv[] =
    "image,time_s,x,y,yaw_deg,height_m,pitch_deg,roll_deg,prior_x,prior_y,prior_yaw_deg\n"
    "in/a,0.1,456792.625,5431235.5,90,1.653,1.5,-0.5,456791,5431235,45\n"
    "in/b,0.2,,,,1.653,1.5,-0.5,456793,5431236,45\n";

std::string Utf16(const std::string& ascii, bool little_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += little_endian ? std::string{c, 0} : std::string{0, c};
  return bytes;
}

class FrameCsv : public ::testing::Test {
 protected:
  static std::string Edited(const Edits& edits) { return absl::StrReplaceAll(kCsv, edits); }

  absl::StatusOr<FrameList> Read(const std::string& text, const MountOverrides& mount = {}) {
    return ReadFrameList(dir_.Write("frames.csv", text), mount);
  }

  void ExpectCleanResult(const std::string& text) {
    SCOPED_TRACE(text);
    const FrameList list = ValueOf(Read(text));
    ASSERT_EQ(list.frames.size(), 2);
    const Frame& frame = list.frames[0];
    EXPECT_EQ(frame.path, dir_.Path("in/a"));
    EXPECT_EQ(frame.time_s, 0.1);
    EXPECT_EQ(frame.mount, (Mount{1.653, Radians(1.5), Radians(-0.5)}));
    const Pose prior = ValueOf(frame.prior);
    EXPECT_EQ(std::tie(prior.x, prior.y, prior.yaw), std::tuple(456791, 5431235, Radians(45)));
    const Pose truth = ValueOf(list.truth[0]);
    EXPECT_EQ(std::tie(truth.x, truth.y, truth.yaw),
              std::tuple(456792.625, 5431235.5, Radians(90)));
    EXPECT_FALSE(list.truth[1].has_value());
    EXPECT_FALSE(frame.odometry.has_value());
  }

  ScratchDir dir_;
};

TEST_F(FrameCsv, IsTheSameInEveryEncoding) {
  ExpectCleanResult(kCsv);
  ExpectCleanResult("\xEF\xBB\xBF" + Edited({{"\n", "\r\n"}}));
  ExpectCleanResult(Edited({{"\n", "\r"}}));
  ExpectCleanResult("\xFF\xFE" + Utf16(Edited({{",", "\t"}, {"\n", "\r\n"}}), true));
  ExpectCleanResult("\xFE\xFF" + Utf16(kCsv, false));
  ExpectCleanResult(Utf16(kCsv, true));
  ExpectCleanResult(
      "Stra\xDF"
      "e 1\n" +
      Edited({}));
}

TEST_F(FrameCsv, IsTheSameInEveryLayout) {
  ExpectCleanResult(Edited({{",", ";"}, {".", ","}}));
  ExpectCleanResult("sep=;\n" + Edited({{",", ";"}}));
  ExpectCleanResult(Edited({{",", " , "}, {"\n", ",,\n\n,,,\n"}}));
  ExpectCleanResult("\"" + Edited({{",", "\",\""}, {".", ","}, {"\n", "\"\n\""}}) + "\"");
  ExpectCleanResult("Drive 4, \"left\" image\nimage\n\n" + Edited({}) + "# the end\n");
  ExpectCleanResult(
      Edited({{"image", "IMAGE"}, {"height_m", "Height (m)"}, {"prior_x", "PriorX"}}));
  ExpectCleanResult(Edited({{"456792.625", "\"456,792.625\""}, {"-", "\u2212"}, {"/", "\\"}}));
  ExpectCleanResult(Edited({{",,,,", ",NA,NA,NA,"}}));
  ExpectCleanResult(
      "prior_yaw_deg,prior_y,prior_x,note,roll_deg,pitch_deg,height_m,yaw_deg,y,x,time_s,image\n"
      "45,5431235,456791,\"wet,\n\"\"very\"\"\",-0.5,1.5,1.653,90,5431235.5,456792.625,0.1,in/a\n"
      "45,5431236,456793,,-0.5,1.5,1.653,,,,0.2,in/b");
}

TEST_F(FrameCsv, TakesTheMountFromFlagsBeforeColumns) {
  EXPECT_EQ(ValueOf(Read(kCsv, {.height_m = 2, .yaw_deg = 180})).frames[1].mount,
            (Mount{.height_m = 2,
                   .pitch_rad = Radians(1.5),
                   .roll_rad = Radians(-0.5),
                   .yaw_rad = Radians(180)}));
  EXPECT_EQ(ValueOf(Read("image\na\n", {2, 10})).frames[0].mount, (Mount{2, Radians(10)}));
  EXPECT_THAT(ErrorOf(Read("image\na\n", {2})), Mentions("--pitch", "pitch_deg"));
}

TEST_F(FrameCsv, CarriesGnssPriorsOdometryAndMasks) {
  const Frame frame =
      ValueOf(Read("image,mask,prior_lat,prior_lon,prior_heading_deg,odom_forward_m,odom_left_m,"
                   "odom_yaw_deg\n\n/a,m,49.5,8.25,270,2,0.5,-1\n",
                   {2, 10}))
          .frames[0];
  EXPECT_EQ(std::tie(frame.path, frame.mask_path, frame.line), std::tuple("/a", dir_.Path("m"), 3));
  const GeoPose prior = ValueOf(frame.geo_prior);
  EXPECT_EQ(std::tie(prior.latitude_deg, prior.longitude_deg, prior.heading_deg),
            std::tuple(49.5, 8.25, 270));
  const Pose step = ValueOf(frame.odometry);
  EXPECT_EQ(std::tie(step.x, step.y, step.yaw), std::tuple(2, 0.5, Radians(-1)));
}

TEST_F(FrameCsv, IsNeverMisread) {
  const auto error = [&](const char* from, const char* to) {
    return ErrorOf(Read(Edited({{from, to}})));
  };
  EXPECT_THAT(error("456793", "4567x3"), Mentions("frames.csv", "line 3", "prior_x is '4567x3'"));
  EXPECT_THAT(error("456793", "inf"), Mentions("must be a number"));
  EXPECT_THAT(error("456793", "456.793.000"), Mentions("must be a number"));
  EXPECT_THAT(error("456793", "\"456,793\""), Mentions("'456,793'", "decimal mark"));
  EXPECT_THAT(error(".", ","), Mentions("line 2", "17 cells"));
  EXPECT_THAT(error("roll_deg", "roll"), Mentions("'roll'", "'roll_deg'"));
  for (const char* other_unit : {"Roll (degrees)", "roll_radians", "RollRad"}) {
    EXPECT_THAT(error("roll_deg", other_unit), Mentions("name it 'roll_deg'"));
  }
  EXPECT_THAT(error("roll_deg", "pitch_deg"), Mentions("two columns"));
  EXPECT_THAT(error("-0.5", ""), Mentions("roll_deg is blank"));
  EXPECT_THAT(error("in/b", ""), Mentions("image is blank"));
  EXPECT_THAT(error("in/b", "\"in/b"), Mentions("line 3", "quote"));
  EXPECT_THAT(error("image", "file"), Mentions("column 'image'"));
  EXPECT_THAT(ErrorOf(Read("")), Mentions("no header"));
  EXPECT_THAT(ErrorOf(Read("image,x\n")), Mentions("no frames"));
  EXPECT_THAT(ErrorOf(Read("PK\x03\x04")), Mentions("save it as CSV"));
}

class ImageFile : public ::testing::Test {
 protected:
  std::string Save(const std::string& name, const cv::Mat& pixels) {
    EXPECT_TRUE(cv::imwrite(dir_.Path(name), pixels));
    return dir_.Path(name);
  }
  std::string Flat(const std::string& name, int type, const cv::Scalar& value) {
    return Save(name, cv::Mat(6, 8, type, value));
  }

  ScratchDir dir_;
};

TEST_F(ImageFile, GreyIsReadFromEveryFormat) {
  for (const char* name : {"a.png", "a.jpg", "a.pgm", "a.tif"}) {
    const Image image = ValueOf(ReadImage(Flat(name, CV_8UC1, 77)));
    EXPECT_EQ(std::tie(image.width, image.height, image.encoding),
              std::tuple(8, 6, Encoding::kMono8));
    EXPECT_EQ(image.data, std::vector<uint8_t>(48, 77)) << name;
  }
}

TEST_F(ImageFile, ColourKeepsItsOrderAndAlphaIsDropped) {
  const Image colour = ValueOf(ReadImage(Flat("a.png", CV_8UC3, {10, 20, 200})));
  EXPECT_EQ(colour.encoding, Encoding::kBgr8);
  EXPECT_EQ(colour.data[2], 200);
  EXPECT_THAT(ValueOf(ReadImage(Flat("a.png", CV_8UC4, {10, 20, 200, 255}))).data, Each(73));
}

TEST_F(ImageFile, SixteenBitsAreFilledWhateverTheSensorHad) {
  for (const int full : {255, 1023, 4095, 65535}) {
    for (const auto& [name, type] : {std::pair("a.png", CV_16UC1), std::pair("a.pgm", CV_16UC1),
                                     std::pair("a.tif", CV_16UC3)}) {
      const Image image = ValueOf(ReadImage(Flat(name, type, cv::Scalar::all(0.7 * full))));
      ASSERT_EQ(image.encoding, Encoding::kMono16);
      EXPECT_NEAR(image.data[0] + 256 * image.data[1], 0.7 * 65535, 257) << name << full;
    }
  }
}

TEST_F(ImageFile, ThatIsCutShortOrNoImageIsAnError) {
  cv::Mat noise(64, 64, CV_8UC1);
  cv::randu(noise, 0, 256);
  for (const char* name : {"a.png", "a.jpg", "a.pgm", "a.tif"}) {
    const std::string whole = ValueOf(ReadBytes(Save(name, noise)));
    EXPECT_THAT(ErrorOf(ReadImage(dir_.Write(name, whole.substr(0, whole.size() * 3 / 4)))),
                Mentions(name));
  }
  EXPECT_THAT(ErrorOf(ReadImage(dir_.Write("a.png", "text"))), Mentions("not a PNG"));
  EXPECT_THAT(ErrorOf(ReadImage(Flat("a.tif", CV_32FC1, 0.5))), Mentions("floating-point"));
}

TEST_F(ImageFile, MaskIsZeroWhereDarkOrTransparent) {
  const auto mask = [&](const cv::Mat& pixels) {
    return ValueOf(ReadMask(Save("m.png", pixels))).data;
  };
  EXPECT_THAT(mask(cv::Mat1b({0, 1})), ElementsAre(0, 255));
  EXPECT_THAT(mask(cv::Mat1b({3, 250})), ElementsAre(0, 255));
  const std::vector<cv::Vec3b> dark_grey_and_white = {{90, 90, 90}, {255, 255, 255}};
  EXPECT_THAT(mask(cv::Mat(dark_grey_and_white)), ElementsAre(0, 255));
  const std::vector<cv::Vec4b> clear_and_red = {{255, 255, 255, 0}, {0, 0, 255, 255}};
  EXPECT_THAT(mask(cv::Mat(clear_and_red)), ElementsAre(0, 255));
}

TEST_F(ImageFile, PngIsWrittenFromPaddedRgbRows) {
  const std::vector<uint8_t> rows = {1, 2, 3, 99, 4, 5, 6, 99};
  ASSERT_EQ(WritePng(dir_.Path("a.png"), {1, 2, Encoding::kRgb8, 4, rows}), absl::OkStatus());
  EXPECT_THAT(ValueOf(ReadImage(dir_.Path("a.png"))).data, ElementsAre(3, 2, 1, 6, 5, 4));
}

class DriveFiles : public ImageFile {
 protected:
  void SetUp() override {
    flags_.camera.path = dir_.Path("camera.yaml");
    ASSERT_EQ(WriteCalibration(flags_.camera.path, {8, 6, 10, 10, 4, 3}), absl::OkStatus());
    flags_.frames = dir_.Write("frames.csv", "image,mask\nnone.png\ngood.png,top.png\nbig.png\n");
    flags_.mount = {1.5, 10};
    Flat("good.png", CV_8UC1, 77);
    Save("big.png", cv::Mat1b::zeros(12, 16));
    SaveMaskWithout("top.png", 0);
  }

  std::string SaveMaskWithout(const std::string& name, int row) {
    cv::Mat1b mask(6, 8, 255);
    mask.row(row) = 0;
    return Save(name, mask);
  }

  FrameFlags flags_;
};

TEST_F(DriveFiles, ABadImageFailsOnlyItsOwnFrame) {
  const Drive drive = ValueOf(Drive::Load(flags_));
  EXPECT_THAT(ErrorOf(drive.Read(drive.frames()[0])), Mentions("none.png", "No such file"));
  EXPECT_THAT(ValueOf(drive.Read(drive.frames()[1])).image.data, Each(77));
  EXPECT_THAT(ErrorOf(drive.Read(drive.frames()[2])),
              Mentions("big.png", "16 x 12", "camera.yaml", "8 x 6"));
}

TEST_F(DriveFiles, BothMasksApply) {
  flags_.mask = SaveMaskWithout("bonnet.png", 5);
  const Drive drive = ValueOf(Drive::Load(flags_));
  const Image mask = ValueOf(ValueOf(drive.Read(drive.frames()[1])).mask);
  EXPECT_THAT((std::array{mask.data[0], mask.data[20], mask.data[47]}), ElementsAre(0, 255, 0));

  flags_.mask = dir_.Path("big.png");
  EXPECT_THAT(ErrorOf(Drive::Load(flags_)), Mentions("big.png", "16 x 12", "8 x 6"));
}

TEST_F(DriveFiles, ACalibrationWithNoSizeTakesThatOfImagesThatFitIt) {
  flags_.camera.path = dir_.Write("kitti.txt", "P0: 10 0 4 0 0 10 3 0 0 0 1 0\n");
  const Drive drive = ValueOf(Drive::Load(flags_));
  EXPECT_EQ(drive.CameraOf(drive.frames()[0]).intrinsics, (Intrinsics{8, 6, 10, 10, 4, 3}));

  flags_.frames.clear();
  flags_.image = dir_.Path("big.png");
  EXPECT_THAT(ErrorOf(Drive::Load(flags_)), Mentions("kitti.txt", "16 x 12", "cropped or scaled"));
}

TEST_F(DriveFiles, AnImpossibleMountIsReportedWithItsFlagOrItsLine) {
  flags_.mount.height_m = -1.5;
  EXPECT_THAT(ErrorOf(Drive::Load(flags_)), Mentions("--height is -1.5"));
  flags_.mount.height_m.reset();
  dir_.Write("frames.csv", "image,height_m\ngood.png,-1.5\n");
  EXPECT_THAT(ErrorOf(Drive::Load(flags_)), Mentions("line 2", "height_m is -1.5"));
}

TEST(RealDrive, LoadsWithItsTruthApart) {
  SKIP_WITHOUT_DATA();
  const std::string folder = DataPath("data/drives/marked-road/");
  const Drive drive = ValueOf(Drive::Load({{folder + "camera.yaml"}, folder + "queries.csv"}));
  ASSERT_EQ(drive.frames().size(), 24);
  EXPECT_EQ(ValueOf(drive.frames()[0].prior).x, 456791.486);
  EXPECT_EQ(ValueOf(drive.truth()[0]).x, 456792.6);
  EXPECT_EQ(ValueOf(drive.Read(drive.frames()[23])).image.width, 1226);
}

}  // namespace
}  // namespace groundlock::test
