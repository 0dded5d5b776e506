// Bags that other writers made: whole, split, cut off, damaged and mutated.
#include <gtest/gtest.h>

#include <filesystem>
#include <random>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"
#include "groundlock/core/io/recordings/ros/images.h"
#include "groundlock/core/io/recordings/ros/message_encoding.h"
#include "groundlock/tests/core/io/recordings/importing.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace groundlock::test {
namespace {

namespace fs = std::filesystem;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Packs the fixture's three frames, 1 m apart, into the file that `arguments` start with.
std::string Pack(const ScratchDir& dir, const std::string& arguments) {
  Shell(dir, Writer("pack_drive.py") + Fixture("drive/survey.csv") + " " + arguments);
  return dir.Path(arguments.substr(0, arguments.find(' ')));
}

class EveryStorage : public testing::TestWithParam<const char*> {};

TEST_P(EveryStorage, GivesTheFramesTheCalibrationTheMountAndThePoses) {
  const ScratchDir dir;
  const Imported drive(
      {.recording = {Pack(dir, GetParam() + std::string(" --mount 1.6 7 -2 1.5 0.25 170"))}});
  ASSERT_EQ(drive.size(), 3) << drive.error;
  EXPECT_THAT(drive.survey.warnings, IsEmpty());
  EXPECT_EQ(ValueOf(ReadCalibration(drive.Path("camera.yaml"))),
            ValueOf(ReadCalibration(Fixture("drive/camera.yaml"))));
  const Frame& frame = drive.queries.frames[1];
  EXPECT_THAT(ValueOf(ReadImage(frame.path)).data, ElementsAre(10, 60, 110, 160, 210, 250, 30, 80));
  EXPECT_THAT(ValueOf(ReadBytes(drive.Path("survey.csv"))),
              HasSubstr("\nimages/000001.png,1317383440.100000000,500000.8660,5400000.5000,30.0000,"
                        "1.6000,7.0000,-2.0000,1.5000,0.2500,170.0000\n"));
  EXPECT_EQ(ValueOf(frame.prior).y, 5400000.5);
  EXPECT_THAT(drive.queries.truth, Each(testing::Eq(std::nullopt)));
}

INSTANTIATE_TEST_SUITE_P(Bag, EveryStorage,
                         testing::Values("a.bag --poses pose", "a.bag --compression bz2",
                                         "a.bag --compression lz4 --encodings png",
                                         "a.mcap --compression zstd --poses pose",
                                         "a.mcap --compression lz4 --by message --encodings png",
                                         "a.db3"));

TEST(Bag, SeveralTopicsAreListedWithTheFlagThatChooses) {
  const ScratchDir dir;
  ImportOptions options = {
      .recording = {Pack(dir, "a.mcap --poses fix covariance --encodings rgb8 jpeg")}};
  EXPECT_THAT(Imported(options).error,
              Mentions("--image-topic", "/camera/image_raw ", "/compressed"));
  options.image_topic = "camera/image_raw/compressed";
  EXPECT_THAT(Imported(options).error, Mentions("--pose-topic", "/fix", "/covariance"));
  options.pose_topic = "/gps";
  EXPECT_THAT(Imported(options).error, Mentions("no pose topic /gps", "/fix"));

  options.pose_topic = "/covariance";
  const Imported stated(options);
  ASSERT_EQ(stated.size(), 3) << stated.error;
  EXPECT_THAT(stated.survey.frames[0].name, testing::EndsWith(".jpg"));
  EXPECT_EQ(stated.survey.stated[0].position_sigma_m, 0.5);
  EXPECT_EQ(stated.survey.stated[0].yaw_sigma_deg, 2);

  options.pose_topic = "";
  options.odometry_topic = "/covariance";
  options.calibration.rectified = true;
  const Imported received(options);
  ASSERT_EQ(received.size(), 3) << received.error;
  EXPECT_EQ(received.survey.stated[0].position_sigma_m, 0.02);
  // On the zone's central meridian, grid north is true north.
  EXPECT_NEAR(ValueOf(received.queries.frames[1].geo_prior).heading_deg, 60, 0.01);
  EXPECT_NEAR(ValueOf(received.queries.frames[0].geo_prior).longitude_deg, 9, 1e-9);
  EXPECT_NEAR(ValueOf(received.queries.frames[2].odometry).x, 1, 1e-3);
  EXPECT_EQ(ValueOf(ReadCalibration(received.Path("camera.yaml"))).fx, 4);
}

TEST(Bag, AFolderIsReadAsOneRecordingWithOrWithoutItsMetadata) {
  const ScratchDir dir;
  Pack(dir, "a_9.db3 --mount 1.6 7 0 0 0 0");
  Pack(dir, "a_10.db3 --first-lap 1");
  Shell(dir, "zstd -q --rm a_10.db3 -o a_10.db3.zstd");
  const Imported found({.recording = {dir.Path("")}});
  ASSERT_EQ(found.size(), 6) << found.error;
  EXPECT_EQ(found.survey.frames[5].name, "images/000005.png");
  EXPECT_EQ(found.survey.frames[5].mount.height_m, 1.6);

  const Imported listed(
      {.recording = {dir.Write("metadata.yaml",
                               "rosbag2_bagfile_information:\n  relative_file_paths: "
                               "[a/a_9.db3, a/a_10.db3.zstd, a/a_11.db3]\n")}});
  EXPECT_EQ(listed.size(), 6);
  EXPECT_THAT(listed.said, Mentions("a_11.db3", "the other parts are read"));
}

TEST(Bag, OneThatIsCutOffGivesWhatItHas) {
  for (const char* kind : {"a.bag", "a.mcap", "a.db3"}) {
    const ScratchDir dir;
    const std::string path = Pack(dir, absl::StrCat(kind, " --laps 30"));
    fs::resize_file(path, fs::file_size(path) * 3 / 5);
    const Imported drive({.recording = {path}});
    EXPECT_THAT(drive.size(), testing::AllOf(testing::Gt(40), testing::Lt(70)))
        << kind << drive.error;
    EXPECT_THAT(drive.said, Mentions(kind, "is cut off"));
  }
}

TEST(Bag, TheChunkThatARecorderHadOpenWhenItDiedIsRead) {
  const ScratchDir dir;
  std::string bytes = ValueOf(ReadBytes(Pack(dir, "a.bag")));
  const size_t sizes = bytes.find("size=") + 5;  // the chunk's last field, and then its length
  uint32_t length = 0;
  std::memcpy(&length, &bytes[sizes], sizeof length);
  bytes.resize(sizes + 8 + length);
  bytes.replace(sizes, 8, 8, '\0');
  bytes.replace(bytes.find("index_pos=") + 10, 8, 8, '\0');
  const Imported drive({.recording = {dir.Write("a.bag.active", bytes)}});
  EXPECT_EQ(drive.size(), 3) << drive.error;
  EXPECT_THAT(drive.said, HasSubstr("is cut off"));
}

TEST(Bag, AChunkThatFailsItsChecksumIsLeftOutAndTheNextIsRead) {
  const ScratchDir dir;
  std::string bytes = ValueOf(ReadBytes(Pack(dir, "a.mcap --laps 150")));
  bytes[bytes.find("base_link") + 20] ^= 1;  // in the first position
  const Imported drive({.recording = {dir.Write("a.mcap", bytes)}});
  ASSERT_GT(drive.size(), 50) << drive.error;
  EXPECT_GT(drive.survey.frames[0].time_s, ToSeconds(kPackedStart) + 1);
  EXPECT_THAT(drive.said, HasSubstr("damaged in 1 place"));
}

TEST(Bag, NoMutationBreaksAReader) {
  const ScratchDir dir;
  Shell(dir, Writer("small_recordings.sh") + "seeds");
  int seeds = 0;
  for (const fs::directory_entry& seed : fs::directory_iterator(dir.Path("seeds"))) {
    const std::string whole = ValueOf(ReadBytes(seed.path()));
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
      std::string bytes = whole;
      for (uint32_t edits = 1 + random() % 4; edits > 0; --edits) {
        const size_t size = 1 << random() % 4;
        const std::array<char, 5> fills = {'\0', '\xFF', '\x7F', '9', static_cast<char>(random())};
        bytes.replace(random() % bytes.size(), size, size, fills[random() % fills.size()]);
      }
      if (trial % 4 == 0) bytes.resize(random() % bytes.size());
      // It aborts on a breach.
      LLVMFuzzerTestOneInput(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    }
    ++seeds;
  }
  EXPECT_EQ(seeds, 11);
}

TEST(Messages, BigEndianCdrIsRead) {
  const Topic topic = {"/camera", "sensor_msgs/CompressedImage", "cdr"};
  const std::string bytes(
      "\0\0\0\0"
      "\0\0\0\2\0\0\0\3"
      "\0\0\0\2c\0\0\0"
      "\0\0\0\4png\0"
      "\0\0\0\1x",
      33);
  const RosImage image = ValueOf(DecodeImage({topic, 7, bytes}));
  EXPECT_EQ(image.header.stamp, 2 * kSecond + 3);
  EXPECT_EQ(image.encoding, "png");
  EXPECT_EQ(image.data, "x");
  // With no stamp, the time of recording stands in.
  EXPECT_EQ(ValueOf(DecodeImage({topic, 7, EncodeCompressedImage({}, "png", "x")})).header.stamp,
            7);
}

TEST(Messages, AStampOfZeroIsATimeOnlyOnAClockThatStartsThere) {
  const std::string png = ValueOf(EncodePng(ValueOf(ReadImage(Fixture("drive/frame.pgm"))).View()));
  for (const Stamp step : {kSecond, Stamp{0}}) {
    const ScratchDir dir;
    McapWriter bag;
    ASSERT_TRUE(bag.Open(dir.Path("a.mcap")).ok());
    const uint16_t images = bag.AddChannel("/image", SchemaOf("sensor_msgs/CompressedImage"));
    const uint16_t poses = bag.AddChannel("/odom", SchemaOf("nav_msgs/Odometry"));
    for (const int i : {0, 1, 2}) {
      bag.Write(images, (50 + i) * kSecond, EncodeCompressedImage({i * step}, "png", png));
      bag.Write(poses, (50 + i) * kSecond, EncodeOdometry({i * step}, "", {1.0 * i, 0, 0}));
    }
    ASSERT_TRUE(bag.Finish().ok());
    const Imported drive({.recording = {dir.Path("a.mcap")}});
    ASSERT_EQ(drive.size(), 3) << drive.error;
    EXPECT_EQ(drive.survey.frames[0].time_s, step == 0 ? 50 : 0);
    EXPECT_EQ(ValueOf(drive.survey.truth[0]).x, 0);
    EXPECT_EQ(drive.said.find("have no stamp") != std::string::npos, step == 0);
  }
}

// `rows` repeat over 8 x 8 pixels, with padding after each. Gives the BGR or grey of two pixels.
std::vector<uint8_t> Converted(const std::string& encoding, const std::vector<std::string>& rows,
                               int pixels_in_row, bool big_endian = false) {
  std::string data;
  for (int y = 0; y < 8; ++y) {
    for (int x = 0; x < 8; x += pixels_in_row) data += rows[y % rows.size()];
    data += "pad!";
  }
  const RosImage raw = {.encoding = encoding,
                        .data = data,
                        .width = 8,
                        .height = 8,
                        .step = static_cast<uint32_t>(data.size() / 8),
                        .big_endian = big_endian};
  const ScratchDir dir;
  const Image image = ValueOf(ReadImage(dir.Write("a.png", ValueOf(ToImageFile(raw)).bytes)));
  const auto start = image.data.begin() + (4 * 8 + 4) * BytesPerPixel(image.encoding);
  return {start, start + 2 * BytesPerPixel(image.encoding)};
}

TEST(Images, EveryEncodingKeepsItsColoursOrItsLuma) {
  const auto colour = ElementsAre('b', 'g', 'r', 'b', 'g', 'r');
  for (const char* order : {"rgb", "bgr", "rgba", "bgra"}) {
    EXPECT_THAT(Converted(absl::StrCat(order, "8"), {order}, 1), colour) << order;
  }
  for (const std::string mosaic : {"rggb", "bggr", "gbrg", "grbg"}) {
    EXPECT_THAT(Converted("bayer_" + mosaic + "8", {mosaic.substr(0, 2), mosaic.substr(2)}, 2),
                colour)
        << mosaic;
  }
  EXPECT_THAT(Converted("yuv422", {"u1v2"}, 2), ElementsAre('1', '2'));
  EXPECT_THAT(Converted("yuv422_yuy2", {"1u2v"}, 2), ElementsAre('1', '2'));
  EXPECT_THAT(Converted("nv21", {"12"}, 2), ElementsAre('1', '2'));
  EXPECT_THAT(Converted("mono16", {"lh"}, 1), ElementsAre('l', 'h', 'l', 'h'));
  EXPECT_THAT(Converted("mono16", {"hl"}, 1, /*big_endian=*/true), ElementsAre('l', 'h', 'l', 'h'));
}

TEST(Images, ASizeIsCheckedBeforeItIsAllocated) {
  EXPECT_THAT(ErrorOf(ToImageFile(
                  {.encoding = "rgb8", .data = "abc", .width = 4'000'000'000, .height = 9})),
              HasSubstr("claims to be"));
  const std::string jpeg("\xFF\xD8\xFF\xC0\0\x08\x08\xF0\0\xF0\0\3\xFF\xDA\xFF\xD9", 16);
  EXPECT_THAT(ErrorOf(ToImageFile({.compressed = true, .data = jpeg})), HasSubstr("61440 x 61440"));
  EXPECT_THAT(ErrorOf(ToImageFile({.encoding = "32FC1"})), HasSubstr("32FC1"));
}

TEST(Images, TheCalibrationFollowsBinningAndCropping) {
  const RosCameraInfo info = {.width = 1280,
                              .height = 960,
                              .model = "equidistant",
                              .distortion = {0.1, 0, 0, 0, 0},
                              .k = {1000, 0, 639.5, 0, 1000, 479.5, 0, 0, 1},
                              .binning_x = 2,
                              .binning_y = 2,
                              .roi_y = 400,
                              .roi_height = 560,
                              .roi_width = 1280};
  EXPECT_EQ(ValueOf(ToIntrinsics(info, false)),
            (Intrinsics{640, 280, 500, 500, 319.5, 39.5, Lens::kFisheye, {0.1, 0, 0, 0}}));
  EXPECT_THAT(ErrorOf(ToIntrinsics({.width = 640, .height = 480}, false)),
              HasSubstr("not calibrated"));
}

TEST(Transforms, ABodyFrameIsToldFromAnOpticalOne) {
  for (const double pitch_deg : {0, 20, 60, 90}) {
    const Rigid body = {{}, RotationOf(Radians(30), Radians(pitch_deg))};
    EXPECT_FALSE(IsOptical("camera", body.rotation)) << pitch_deg;
    EXPECT_TRUE(IsOptical("camera", Compose(body, {{}, kOpticalInBody}).rotation)) << pitch_deg;
    EXPECT_NEAR(Degrees(MountOf(body).yaw_rad), 30, 1e-6);
    EXPECT_NEAR(Degrees(MountOf(body).pitch_rad), pitch_deg, 1e-5);
    EXPECT_NEAR(MountOf(body).roll_rad, 0, 1e-6);
  }
}

TEST(Transforms, OnlyThoseThatNeverChangeCount) {
  TransformTree tree;
  for (const double x : {0, 1}) {
    tree.Add({"odom", "robot/base_link", {{x, 0, 0}}}, /*is_static=*/false);
    tree.Add({"robot/base_link", "camera", {{0, 0, 2}}}, /*is_static=*/false);
  }
  EXPECT_EQ(tree.Relative("camera", "base_link"), "robot/base_link");
  EXPECT_EQ(ValueOf(tree.Find("camera", "robot/base_link")).position.z, 2);
  EXPECT_FALSE(tree.Find("camera", "odom"));
}

TEST(Transforms, AnAntennasPositionIsMovedToTheVehicle) {
  const ScratchDir dir;
  McapWriter bag;
  ASSERT_TRUE(bag.Open(dir.Path("a.mcap")).ok());
  bag.Write(bag.AddChannel("/tf_static", SchemaOf("tf2_msgs/TFMessage")), 1,
            EncodeTransforms(
                1, {{"base_link", "gps", {{0, 2, 1}}}, {"base_link", "camera", {{0, 0, 1}}}}));
  const uint16_t fixes = bag.AddChannel("/fix", SchemaOf("sensor_msgs/NavSatFix"));
  for (const int second : {1, 2, 3}) {
    bag.Write(fixes, 1,
              EncodeFix({.stamp = second * kSecond, .frame = "gps"}, 1e-4 * second, 9, 0.02));
  }
  const std::string png = ValueOf(EncodePng(ValueOf(ReadImage(Fixture("drive/frame.pgm"))).View()));
  bag.Write(bag.AddChannel("/image", SchemaOf("sensor_msgs/CompressedImage")), 1,
            EncodeCompressedImage({.stamp = 2 * kSecond, .frame = "camera"}, "png", png));
  ASSERT_TRUE(bag.Finish().ok());
  const Imported drive({.recording = {dir.Path("a.mcap")}});
  ASSERT_EQ(drive.size(), 1) << drive.error;
  // Northwards on the equator, where a degree east is 111,319 m.
  EXPECT_NEAR((ValueOf(drive.survey.stated[0].lon_lat).x - 9) * 111'319, 2, 0.001);
}

}  // namespace
}  // namespace groundlock::test
