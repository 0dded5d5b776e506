// What phones, dashcams and data sets leave: clips with their makers' habits, and folders of
// images.
#include <gtest/gtest.h>

#include <filesystem>

#include "absl/strings/str_format.h"
#include "groundlock/tests/core/io/recordings/made_up_bag.h"

namespace groundlock::test {
namespace {

using testing::HasSubstr;
using testing::Not;

// Along x at 10 m/s, for a minute around kMay17.
std::string LongLog(const ScratchDir& dir) {
  std::string log;
  for (int t = -30; t <= 30; ++t) {
    absl::StrAppendFormat(&log, "%d %d 0 0 0 0 0 1\n", kMay17 / kSecond + t, 10 * t);
  }
  return dir.Write("poses.txt", log);
}

// Two seconds at 5 frames each, with a white block at the top left.
void MakeClip(const ScratchDir& dir, const std::string& output) {
  Shell(dir,
        "ffmpeg -v error -f lavfi -i \"color=s=32x16:r=5:d=2,format=gray,"
        "geq=lum='255*lt(X,8)*lt(Y,8)'\" " +
            output);
}

double LastX(const Imported& drive) {
  return drive.survey.truth.empty() ? NAN : ValueOf(drive.survey.truth.back()).x;
}

TEST(Clip, FromAndroidEndsAtItsCreationTime) {
  const ScratchDir dir;
  MakeClip(dir,
           "-movflags use_metadata_tags -metadata creation_time=2024-05-17T09:30:02Z "
           "-metadata com.android.version=14 -metadata com.android.capture.fps=5 a.mp4");
  const Imported drive({.recording = {dir.Path("a.mp4")}, .poses = LongLog(dir)});
  EXPECT_EQ(LastX(drive), 18) << drive.error;
  EXPECT_THAT(drive.said, Mentions("start at 2024-05-17T09:30:00Z", "Android"));
  EXPECT_THAT(drive.said, Not(HasSubstr("--frame-rate")));
}

TEST(Clip, TakesTheRateOfABareStreamOrATimeLapseFromAFlag) {
  const ScratchDir dir;
  MakeClip(dir, "-pix_fmt yuvj420p bare.mjpeg -pix_fmt yuv420p lapse.mp4");
  for (const std::string name : {"bare.mjpeg", "lapse.mp4"}) {
    ImportOptions options = {
        .recording = {dir.Path(name)}, .poses = LongLog(dir), .start_time = kMay17};
    EXPECT_EQ(Imported(options).said.find("--frame-rate") != std::string::npos, name[0] == 'b');
    options.frame_rate = 0.5;
    EXPECT_EQ(LastX(Imported(options)), 180) << name;
    options.to = 5 * kSecond;
    EXPECT_EQ(LastX(Imported(options)), 40) << name;
  }
}

TEST(Clip, WithTwoCamerasListsThemAndAFlagChooses) {
  const ScratchDir dir;
  MakeClip(dir,
           "-f lavfi -i color=s=48x16:r=5:d=2 -map 0 -map 1 -metadata:s:0 handler_name=front "
           "-metadata:s:1 handler_name=rear a.mp4");
  ImportOptions options = {.recording = {dir.Path("a.mp4")}, .to = 0};
  EXPECT_THAT(Imported(options).error, Mentions("--video-stream", "0: front", "1: rear"));
  for (const auto& [stream, width] : {std::pair("0", 32), {"rear", 48}}) {
    options.video_stream = stream;
    EXPECT_EQ(ValueOf(ReadImage(Imported(options).queries.frames.at(0).path)).width, width);
  }
}

TEST(Clip, IsMirroredAndTurnedAsItsMatrixSays) {
  const ScratchDir dir;
  MakeClip(dir, "a.mp4");
  std::string clip = ValueOf(ReadBytes(dir.Path("a.mp4")));
  const size_t matrix = clip.find("tkhd") + 44;
  // The matrix's a, b, c and d, and the corner where the block goes.
  for (const auto& [parts, right, bottom] : {std::tuple(std::array{-1, 0, 0, 1}, true, false),
                                             {{1, 0, 0, -1}, false, true},
                                             {{0, 1, 1, 0}, false, false},
                                             {{0, -1, -1, 0}, true, true},
                                             {{0, 1, -1, 0}, true, false}}) {
    for (const int i : {0, 1, 2, 3}) {
      const size_t at = matrix + 4 * (i + i / 2);
      clip[at] = static_cast<char>(parts[i] < 0 ? -1 : 0);
      clip[at + 1] = static_cast<char>(parts[i]);
    }
    const Imported drive({.recording = {dir.Write("b.mp4", clip)}, .to = 0});
    const Image image = ValueOf(ReadImage(drive.queries.frames.at(0).path));
    EXPECT_EQ(image.width, parts[0] != 0 ? 32 : 16);
    const int corner =
        (bottom ? image.height - 1 : 0) * image.width + (right ? image.width - 1 : 0);
    EXPECT_GT(image.data[corner], 200) << testing::PrintToString(parts);
  }
}

TEST(Clip, WithoutPosesIsToldHowToExportItsTrack) {
  const ScratchDir dir;
  MakeClip(dir, "a.mp4");
  ImportOptions options = {.recording = {dir.Path("a.mp4")}, .to = 0};
  EXPECT_THAT(Imported(options).said, HasSubstr("exiftool -ee3"));
  options.poses = dir.Path("a.mp4");
  EXPECT_THAT(Imported(options).error, HasSubstr("exiftool -ee3"));
}

std::string FolderOf(const ScratchDir& dir, const std::vector<std::string>& names) {
  std::filesystem::create_directory(dir.Path("in"));
  for (size_t i = 0; i < names.size(); ++i) {
    dir.Write("in/" + names[i], absl::StrFormat("P2 1 1 255 %d\n", i));
  }
  return dir.Path("in");
}

void ExpectInOrderUpTo(const Imported& drive, double last_x) {
  ASSERT_EQ(drive.size(), 3) << drive.error;
  for (const int i : {0, 1, 2})
    EXPECT_EQ(ValueOf(ReadImage(drive.survey.frames[i].path)).data[0], i);
  EXPECT_EQ(LastX(drive), last_x);
}

TEST(ImageFolder, IsTimedByItsNames) {
  for (const std::vector<std::string>& names :
       {std::vector<std::string>{"1715938200.25.pgm", "1715938200.5.pgm", "1715938201.5.pgm"},
        {"1715938200000000000.pgm", "1715938201000000000.pgm", "1715938201500000000.pgm"},
        {"cam_1715938200000.pgm", "cam_1715938201000.pgm", "cam_1715938201500.pgm"}}) {
    const ScratchDir dir;
    ExpectInOrderUpTo(Imported({.recording = {FolderOf(dir, names)}, .poses = LongLog(dir)}), 15);
  }
}

TEST(ImageFolder, OfNumberedFramesTakesTimesARateOrOnePoseEach) {
  const ScratchDir dir;
  ImportOptions options = {.recording = {FolderOf(dir, {"8.pgm", "9.pgm", "10.pgm"})},
                           .poses = LongLog(dir)};
  EXPECT_THAT(Imported(options).error, Mentions("3 images", "61 poses", "--frame-times"));
  ImportOptions steady = options;
  steady.frame_rate = 2;
  steady.start_time = kMay17;
  ExpectInOrderUpTo(Imported(steady), 10);

  ImportOptions each = options;
  each.poses = dir.Write("three.txt", "5 0 0 0 0 0 0 1\n6 3 0 0 0 0 0 1\n6.5 7 0 0 0 0 0 1\n");
  const Imported counted(each);
  ExpectInOrderUpTo(counted, 7);
  EXPECT_EQ(counted.survey.frames.at(2).time_s, 6.5);
  EXPECT_FALSE(Imported({.recording = options.recording}).queries.frames.at(2).time_s);

  for (const char* unclear :
       {"0 5.0\n1 5.5\n2 7.0\n", "1,715,938,200\n1,715,938,201\n1,715,938,202\n"}) {
    dir.Write("timestamps.txt", unclear);
    EXPECT_THAT(Imported(options).error, Mentions("timestamps.txt", "no number before it"));
  }
  dir.Write("timestamps.txt",
            "2024-05-17 09:30:00.0\n2024-05-17 09:30:01.0\n2024-05-17 09:30:02.5\n");
  ExpectInOrderUpTo(Imported(options), 25);
}

TEST(ImageFolder, AnImportRemovesWhatAKilledOneLeft) {
  const ScratchDir dir;
  Shell(dir, "mkdir -p drive.partial-12ab/images drive/.partial-34cd/images");
  ValueOf(ImportDrive({.recording = {FolderOf(dir, {"0.pgm"})}, .folder = dir.Path("drive")}));
  EXPECT_FALSE(std::filesystem::exists(dir.Path("drive.partial-12ab")));
  EXPECT_FALSE(std::filesystem::exists(dir.Path("drive/.partial-34cd")));
}

TEST(ImageFolder, OfPhotosTakesTheirGeotagsAndTheirTimes) {
  const ScratchDir dir;
  // Westwards, two a second, by a clock on Brazil's time. Pillow writes the tags.
  dir.Write("photos.py", R"(
import os
from PIL import Image
from PIL.TiffImagePlugin import IFDRational as Fraction
os.mkdir('in')
for i in range(4):
    exif = Image.Exif()
    exif[0x8769] = {0x9003: '2024:05:17 06:30:0%d' % (i // 2)}
    exif[0x8825] = {1: 'S', 2: (23, 30, 0), 3: 'W', 4: (Fraction(2300000617 + 2500 * i, 10**8), 0, 0),
                    7: (9, 29, 59), 29: '2024:05:17', 31: Fraction(7, 2)}
    Image.new('L', (8, 8)).save('in/IMG_%d.JPG' % i, exif=exif)
)");
  Shell(dir, "/usr/bin/python3 photos.py");
  const Imported drive({.recording = {dir.Path("in")}});
  ASSERT_EQ(drive.size(), 4) << drive.error;
  const StatedPose& second = drive.survey.stated.at(1);
  EXPECT_NEAR(ValueOf(second.lon_lat).x, -23.00003117, 1e-9);
  EXPECT_EQ(ValueOf(second.lon_lat).y, -23.5);
  EXPECT_EQ(second.position_sigma_m, 3.5);
  EXPECT_NEAR(ValueOf(second.heading_deg), 270, 0.01);
  EXPECT_EQ(drive.survey.frames[1].time_s, ToSeconds(kMay17) + 0.5);
  EXPECT_EQ(ValueOf(ReadBytes(drive.survey.frames[1].path)),
            ValueOf(ReadBytes(dir.Path("in/IMG_1.JPG"))));

  const Imported logged({.recording = {dir.Path("in")}, .poses = LongLog(dir)});
  EXPECT_EQ(LastX(logged), 15);
  EXPECT_THAT(logged.said, Mentions("whole seconds", "--time-offset"));
}

}  // namespace
}  // namespace groundlock::test
