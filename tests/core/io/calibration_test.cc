// Calibration files, and the lenses that they describe against OpenCV's own projection.
#include "groundlock/core/io/calibrations/calibration.h"

#include <opencv2/calib3d.hpp>

#include "absl/strings/str_replace.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

absl::StatusOr<Intrinsics> Sample(const std::string& name, const CalibrationOptions& options = {}) {
  return ReadCalibration(DataPath("data/calibrations/" + name), options);
}

void ExpectNear(const absl::StatusOr<Intrinsics>& result, const Intrinsics& expected) {
  const Intrinsics actual = ValueOf(result);
  const auto numbers = [](const Intrinsics& i) {
    return std::vector<double>{1.0 * i.width, 1.0 * i.height, i.fx, i.fy, i.cx, i.cy};
  };
  EXPECT_THAT(numbers(actual), Pointwise(DoubleNear(1e-3), numbers(expected)));
  EXPECT_EQ(actual.lens, expected.lens);
  EXPECT_THAT(actual.distortion, Pointwise(DoubleNear(1e-6), expected.distortion));
}

constexpr Lens kPlain = Lens::kRadialTangential;

class CalibrationSamples : public ::testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_DATA(); }
};

TEST_F(CalibrationSamples, RosYamlAndOstAgree) {
  for (const char* name : {"ros-car.yaml", "ros-car-ost.txt"}) {
    ExpectNear(Sample(name), {640,
                              480,
                              2152.445,
                              2166.161,
                              268.011,
                              302.594,
                              kPlain,
                              {-0.04174, -0.890952, 0.014123, -0.007406, 0}});
    ExpectNear(Sample(name, {.rectified = true}), {640, 480, 2147.012, 2157.509, 266.243, 303.462});
  }
}

TEST_F(CalibrationSamples, KalibrNeedsItsCameraChosen) {
  EXPECT_THAT(ErrorOf(Sample("kalibr-radtan.yaml")),
              Mentions("kalibr-radtan.yaml", "cam0, cam1", "--camera-name"));
  EXPECT_THAT(ErrorOf(Sample("kalibr-radtan.yaml", {"cam2"})), Mentions("'cam2'", "cam0, cam1"));
  ExpectNear(Sample("kalibr-radtan.yaml", {"cam1"}), {1280,
                                                      560,
                                                      813.782,
                                                      808.522,
                                                      613.864,
                                                      249.410,
                                                      kPlain,
                                                      {-0.054922, 0.142437, 0.000075, -0.000676}});
  ExpectNear(Sample("kalibr-equidistant.yaml", {"0"}), {512,
                                                        512,
                                                        190.978,
                                                        190.973,
                                                        254.932,
                                                        256.897,
                                                        Lens::kFisheye,
                                                        {0.003482, 0.000715, -0.002053, 0.000203}});
}

TEST_F(CalibrationSamples, FourCoefficientsWithNoModelAreNotGuessedAt) {
  EXPECT_THAT(ErrorOf(Sample("opencv-fisheye.yaml")), Mentions("opencv-fisheye.yaml", "--lens"));
  ExpectNear(Sample("opencv-fisheye.yaml", {.lens = Lens::kFisheye}),
             {960,
              640,
              302.453,
              320.746,
              496.640,
              331.200,
              Lens::kFisheye,
              {-0.043736, 0.021693, -0.026389, 0.008412}});
}

TEST_F(CalibrationSamples, KittiOdometryCamerasAreAllAlike) {
  for (const char* name : {"", "P2"}) {
    ExpectNear(Sample("kitti-odometry.txt", {name}), {0, 0, 707.091, 707.091, 601.887, 183.110});
  }
}

TEST_F(CalibrationSamples, KittiRawHasRawAndRectifiedCameras) {
  EXPECT_THAT(ErrorOf(Sample("kitti-raw.txt")), Mentions("00, 01, 02, 03", "--camera-name"));
  ExpectNear(Sample("kitti-raw.txt", {"image_02"}),
             {1392,
              512,
              959.791,
              956.925,
              696.022,
              224.181,
              kPlain,
              {-0.369148, 0.196868, 0.001353, 0.000568, -0.067707}});
  ExpectNear(Sample("kitti-raw.txt", {.rectified = true}),
             {1242, 375, 721.538, 721.538, 609.559, 172.854});
}

const Intrinsics kRadialTangential = {1280, 720, 900,    905,
                                      650,  350, kPlain, {-0.28, 0.09, 0.001, -0.002, -0.012}};
const Intrinsics kRational = {
    1280, 720, 700, 702, 630, 365, kPlain, {0.6, -0.05, 0.001, 0.0005, -0.002, 0.95, 0.08, -0.015}};
const Intrinsics kFisheye = {
    1280, 720, 380, 382, 645, 355, Lens::kFisheye, {-0.04, 0.02, -0.012, 0.002}};

cv::Matx33d Matrix(const Intrinsics& i) { return {i.fx, 0, i.cx, 0, i.fy, i.cy, 0, 0, 1}; }

class CalibrationFile : public ::testing::Test {
 protected:
  // A sound file with `from` replaced by `to`.
  absl::StatusOr<Intrinsics> Edited(const std::string& from, const std::string& to,
                                    const CalibrationOptions& options = {}) {
    const std::string text =
        "image_width: 640\nimage_height: 480\n"
        "camera_matrix: {data: [500, 0, 320, 0, 501, 240, 0, 0, 1]}\n"
        "distortion_model: plumb_bob\ndistortion_coefficients: {data: [0.1, 0, 0, 0, 0.2]}\n";
    return ReadCalibration(dir_.Write("c.yaml", absl::StrReplaceAll(text, {{from, to}})), options);
  }

  ScratchDir dir_;
};

TEST_F(CalibrationFile, ComesBackAsItWasWritten) {
  for (const Intrinsics& intrinsics : {kRadialTangential, kRational, kFisheye}) {
    ASSERT_EQ(WriteCalibration(dir_.Path("c.yaml"), intrinsics), absl::OkStatus());
    EXPECT_EQ(ValueOf(ReadCalibration(dir_.Path("c.yaml"))), intrinsics);
  }
}

TEST_F(CalibrationFile, IsReadAsOpenCvWritesIt) {
  for (const char* name : {"c.yaml", "c.xml", "c.json"}) {
    for (const Intrinsics& intrinsics : {kRational, kFisheye}) {
      std::vector<double> padded = intrinsics.distortion;
      if (intrinsics.lens == kPlain) padded.resize(14);
      cv::FileStorage file(dir_.Path(name), cv::FileStorage::WRITE);
      file << "calibration_time"
           << "Mon Jan 5 10:00:00"
           << "image_width" << 1280 << "image_height" << 720 << "fisheye_model"
           << (intrinsics.lens == Lens::kFisheye) << "camera_matrix" << cv::Mat(Matrix(intrinsics))
           << "distortion_coefficients" << cv::Mat(padded);
      file.release();
      EXPECT_EQ(ValueOf(ReadCalibration(dir_.Path(name))), intrinsics) << name;
    }
  }
}

TEST_F(CalibrationFile, MayHoldAStereoPair) {
  const std::string path = dir_.Path("stereo.yml");
  cv::FileStorage file(path, cv::FileStorage::WRITE);
  file << "M1" << cv::Mat(Matrix(kRadialTangential)) << "D1"
       << cv::Mat(kRadialTangential.distortion) << "M2" << cv::Mat(Matrix(kRational)) << "D2"
       << cv::Mat(kRational.distortion);
  file.release();
  EXPECT_THAT(ErrorOf(ReadCalibration(path)), Mentions("(1, 2)"));
  EXPECT_EQ(ValueOf(ReadCalibration(path, {"2"})).distortion, kRational.distortion);
}

TEST_F(CalibrationFile, MayComeFromAWindowsEditor) {
  const Intrinsics clean = ValueOf(Edited("", ""));
  EXPECT_EQ(ValueOf(Edited("\n", " \r\n")), clean);
  EXPECT_EQ(
      ValueOf(Edited("{data: [0.1, 0, 0, 0, 0.2]}", "# \x81\xE9\n\tdata: [0.1, 0, 0, 0, 0.2]")),
      clean);
  EXPECT_EQ(ValueOf(Edited("image_width", "\xEF\xBB\xBFImage_Width")), clean);
}

TEST_F(CalibrationFile, IsNeverMisread) {
  const auto error = [&](const char* from, const char* to) { return ErrorOf(Edited(from, to)); };
  EXPECT_THAT(error("500, 0, 320, 0, 501, 240, 0, 0", "500, 0, 0, 0, 501, 0, 320, 240"),
              Mentions("c.yaml", "transpose"));
  EXPECT_THAT(error("500,", "500,5,"), Mentions("10 numbers"));
  EXPECT_THAT(error("500", ".nan"), Mentions("'.nan'"));
  EXPECT_THAT(error("500", "-500"), Mentions("fx is -500"));
  EXPECT_THAT(error("image_height: 480\n", ""), Mentions("a width and a height"));
  EXPECT_THAT(error("image_height: 480", "image_width: 480"), Mentions("twice"));
  EXPECT_THAT(error("plumb_bob", "fov"), Mentions("'fov'"));
  EXPECT_THAT(error("plumb_bob", "equidistant"), Mentions("5 distortion coefficients"));
  EXPECT_THAT(error("image_width", "camera_model: omni\nimage_width"), Mentions("'omni'"));
  EXPECT_THAT(error("distortion_coefficients", "lens_terms"), Mentions("--rectified"));
  EXPECT_THAT(error("camera_matrix", "matrix"), Mentions("no camera matrix"));
  EXPECT_THAT(error("1]}", "1"), Mentions("not valid YAML"));
  EXPECT_THAT(error("image_width", "<opencv_storage><a>"), Mentions("XML"));
  EXPECT_THAT(ErrorOf(Edited("", "", {.lens = Lens::kFisheye})), Mentions("--lens"));
  EXPECT_THAT(ErrorOf(ReadCalibration(dir_.Path("none"))), Mentions("none", "No such file"));
}

// Projects with OpenCV alone, from the conventions in docs/frames-and-units.md.
std::vector<cv::Point2d> OpenCvPixels(const Camera& camera, const std::vector<Point>& ground) {
  cv::Matx33d pitch, roll;
  cv::Rodrigues(cv::Vec3d(0, camera.mount.pitch_rad, 0), pitch);
  cv::Rodrigues(cv::Vec3d(camera.mount.roll_rad, 0, 0), roll);
  const cv::Matx33d to_optical = cv::Matx33d(0, -1, 0, 0, 0, -1, 1, 0, 0) * (pitch * roll).t();
  std::vector<cv::Point3d> rays;
  rays.reserve(ground.size());
  for (const Point& at : ground) {
    rays.push_back(to_optical * cv::Point3d(at.x, at.y, -camera.mount.height_m));
  }
  const Intrinsics& lens = camera.intrinsics;
  const cv::Vec3d none;
  std::vector<cv::Point2d> pixels;
  if (lens.lens == Lens::kFisheye) {
    cv::fisheye::projectPoints(rays, pixels, none, none, Matrix(lens), lens.distortion);
  } else {
    cv::projectPoints(rays, none, none, Matrix(lens), lens.distortion, pixels);
  }
  return pixels;
}

class AgainstOpenCv : public ::testing::TestWithParam<Intrinsics> {
 protected:
  const Camera camera_ = {GetParam(), {1.4, Radians(12), Radians(-3)}};
  const TileGrid grid_ = {.tile_m = 0.1, .near_m = 3, .rows = 120, .cols = 44};
};

TEST_P(AgainstOpenCv, GroundProjectsToTheSamePixelsAndBack) {
  const GroundProjection projection(camera_);
  for (int tile = 0; tile < grid_.size(); tile += 7) {
    const auto [row, col] = std::div(tile, grid_.cols);
    const Point ground = grid_.At(row, col);
    const cv::Point2d expected = OpenCvPixels(camera_, {ground})[0];
    const Point pixel = ValueOf(projection.ToPixel(ground));
    ASSERT_LT(std::hypot(pixel.x - expected.x, pixel.y - expected.y), 1e-6);
    const Point back = ValueOf(projection.ToGround({expected.x, expected.y}));
    ASSERT_LT(std::hypot(back.x - ground.x, back.y - ground.y), 1e-4);
  }
}

TEST_P(AgainstOpenCv, TileAreasFollowTheLens) {
  const std::vector<float> areas = TileAreas(camera_, grid_);
  for (int tile = 0; tile < grid_.size(); tile += 7) {
    const auto [row, col] = std::div(tile, grid_.cols);
    // The Jacobian at the tile's centre, by central differences a tenth of a tile apart.
    const std::vector<cv::Point2d> p =
        OpenCvPixels(camera_, {grid_.At(row + 0.45, col + 0.5), grid_.At(row + 0.55, col + 0.5),
                               grid_.At(row + 0.5, col + 0.45), grid_.At(row + 0.5, col + 0.55)});
    ASSERT_NEAR(areas[tile] / (100 * std::abs((p[1] - p[0]).cross(p[3] - p[2]))), 1, 0.002);
  }
}

constexpr std::array kLensNames = {"RadialTangential", "Rational", "Fisheye"};
INSTANTIATE_TEST_SUITE_P(Lenses, AgainstOpenCv,
                         ::testing::Values(kRadialTangential, kRational, kFisheye),
                         [](const auto& info) { return kLensNames[info.index]; });

}  // namespace
}  // namespace groundlock::test
