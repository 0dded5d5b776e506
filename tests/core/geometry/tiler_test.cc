#include "groundlock/core/geometry/tiler.h"

#include <gmock/gmock.h>

#include <random>

namespace groundlock {
namespace {

using ::testing::HasSubstr;

Camera Car() {
  return {{640, 240, 450, 450, 319.5, 40}, {.height_m = 1.6, .pitch_rad = Radians(2)}};
}

template <typename At>
Image Picture(const Camera& camera, const At& grey_at) {
  Image image{camera.intrinsics.width, camera.intrinsics.height};
  for (int y = 0; y < image.height; ++y) {
    for (int x = 0; x < image.width; ++x) image.data.push_back(grey_at(x, y));
  }
  return image;
}

TEST(Pose, BetweenUndoesCompose) {
  const Pose start{456789.1, 5431234.2, 3};
  const Pose motion = Between(start, Compose(start, {2, -1, 0.5}));
  EXPECT_NEAR(motion.x, 2, 1e-8);
  EXPECT_NEAR(motion.y, -1, 1e-8);
  EXPECT_NEAR(motion.yaw, 0.5, 1e-12);
}

TEST(Pose, EllipseFollowsTheCovariance) {
  const Covariance along_diagonal{2.5, 1.5, 0, 1.5, 2.5, 0, 0, 0, 1};
  const Ellipse ellipse = PositionEllipse(along_diagonal);
  EXPECT_NEAR(ellipse.major_m, 2, 1e-12);
  EXPECT_NEAR(ellipse.minor_m, 1, 1e-12);
  EXPECT_NEAR(ellipse.direction_rad, Radians(45), 1e-12);
  EXPECT_NEAR(PositionChiSquare({}, {1, -1}, along_diagonal), 2, 1e-12);
}

TEST(GroundProjection, HasTheDocumentedSigns) {
  const auto pixel = [](double pitch, double roll, const Point& ground) {
    Camera camera = Car();
    camera.mount.pitch_rad = pitch;
    camera.mount.roll_rad = roll;
    return GroundProjection(camera).ToPixel(ground).value_or(Point{});
  };
  EXPECT_NEAR(pixel(0, 0, {10, 1}).x, 319.5 - 45, 1e-9);
  EXPECT_NEAR(pixel(0, 0, {10, 1}).y, 40 + 72, 1e-9);
  EXPECT_LT(pixel(0.1, 0, {10, 0}).y, pixel(0, 0, {10, 0}).y) << "looking down lifts the road";
  EXPECT_LT(pixel(0, 0.1, {10, -3}).y, pixel(0, 0, {10, -3}).y) << "so does the lowered side";
  EXPECT_FALSE(GroundProjection(Car()).ToPixel({-5, 0}));
  EXPECT_FALSE(GroundProjection(Car()).ToGround({320, 0}));
}

TEST(TileAreas, AreThePapersFocalPlaneAreas) {
  const double f = 0.0367;
  const double h = 0.6;
  const double pitch = Radians(36);
  const std::vector<float> areas = TileAreas({{.fx = f, .fy = f}, {h, pitch}}, {0.2, 0, 11, 6});
  for (int row = 0; row < 11; ++row) {
    const auto term = [&](int edge) {
      return std::pow(0.2 * edge * std::cos(pitch) + h * std::sin(pitch), -2);
    };
    const double paper = 0.2 * f * f * h / (2 * std::cos(pitch)) * (term(row) - term(row + 1));
    EXPECT_NEAR(areas[row * 6 + 1] / paper, 1, 1e-6);
  }
}

TEST(DefaultGrid, FitsACameraThatLooksStraightDown) {
  const auto grid = DefaultGrid({{400, 400, 400, 400, 199.5, 199.5}, {0.3, Radians(90)}}, 0.01);
  ASSERT_TRUE(grid.ok()) << grid.status();
  EXPECT_NEAR(grid->near_m, -0.15, 0.021);
  EXPECT_NEAR(grid->rows, 30, 3);
  EXPECT_NEAR(grid->cols, 30, 3);
}

TEST(Tiler, PutsEachTileWhereTheLensShowsIt) {
  Camera camera = Car();
  camera.intrinsics.distortion = {-0.2, 0.05, 0.001, -0.002};
  camera.mount.roll_rad = Radians(3);
  const auto road = [](const Point& p) { return std::clamp(100 + 4 * p.x + 10 * p.y, 0.0, 255.0); };
  const GroundProjection projection(camera);
  const Image image = Picture(camera, [&](double x, double y) {
    return std::lround(road(projection.ToGround({x, y}).value_or(Point{})));
  });
  const Tiles tiles = Tiler::Create(camera)->Tile(image.View())->tiles;
  ASSERT_GT(std::ranges::count(tiles.valid, 1), 10000);
  double worst = 0;
  for (int i = 0; i < tiles.grid.size(); ++i) {
    const int row = i / tiles.grid.cols;
    const double expected = road(tiles.grid.At(row + 0.5, i % tiles.grid.cols + 0.5));
    if (tiles.IsValid(i)) worst = std::max(worst, std::abs(tiles.values[i] - expected));
  }
  EXPECT_LT(worst, 0.6);
}

TEST(Tiler, NearTilesGainFromTheirManyPixels) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(128, 20);
  const Image image = Picture(Car(), [&](int, int) { return std::lround(noise(random)); });
  const TileGrid grid{0.2, 4, 10, 20};
  const Tiles tiles = Tiler::Create(Car(), grid)->Tile(image.View())->tiles;
  const std::vector<float> areas = TileAreas(Car(), grid);
  ASSERT_GT(areas.back(), 50);
  double n0 = 0;
  for (int i = 0; i < grid.size(); ++i)
    n0 += std::pow(tiles.values[i] - 128, 2) * areas[i] / grid.size();
  EXPECT_NEAR(n0, 400, 100);
}

TEST(Tiler, ReadsEveryEncodingAndStrideAlike) {
  const Image grey = Picture(Car(), [](int x, int y) { return (x * 7 + y * 13) % 256; });
  const Tiler tiler = *Tiler::Create(Car());
  const std::vector<float> expected = tiler.Tile(grey.View())->tiles.values;
  for (const Encoding encoding :
       {Encoding::kMono8, Encoding::kMono16, Encoding::kRgb8, Encoding::kBgr8}) {
    std::vector<uint8_t> bytes;
    for (size_t i = 0; i < grey.data.size(); ++i) {
      bytes.insert(bytes.end(), BytesPerPixel(encoding), grey.data[i]);
      if (i % 640 == 639) bytes.insert(bytes.end(), 5, 255);
    }
    const auto view = tiler.Tile({640, 240, encoding, 640 * BytesPerPixel(encoding) + 5, bytes});
    ASSERT_TRUE(view.ok()) << view.status();
    EXPECT_THAT(view->tiles.values, ::testing::Pointwise(::testing::FloatNear(1e-3), expected));
  }
}

TEST(Tiler, TellsRedFromBlue) {
  std::vector<uint8_t> bytes(640 * 240 * 3);
  for (size_t i = 0; i < bytes.size(); i += 3) bytes[i] = 255;
  const Tiler tiler = *Tiler::Create(Car(), TileGrid{1, 8, 1, 1});
  EXPECT_NEAR(tiler.Tile({640, 240, Encoding::kRgb8, 0, bytes})->tiles.values[0], 0.299 * 255, 1);
  EXPECT_NEAR(tiler.Tile({640, 240, Encoding::kBgr8, 0, bytes})->tiles.values[0], 0.114 * 255, 1);
}

TEST(Tiler, LeavesOutWhatTheMaskHides) {
  const Image image = Picture(Car(), [](int, int) { return 90; });
  const Image right_half = Picture(Car(), [](int x, int) { return x < 320 ? 0 : 255; });
  const Tiler tiler = *Tiler::Create(Car(), TileGrid{1, 8, 1, 3});
  EXPECT_THAT(tiler.Tile(image.View(), right_half.View())->tiles.valid,
              ::testing::ElementsAre(0, 0, 1));
}

TEST(Tiler, NamesWhatIsWrong) {
  Camera camera = Car();
  camera.mount.height_m = -1.65;
  EXPECT_EQ(Tiler::Create(camera).status().message(),
            "camera.mount.height_m is -1.65; it must be above 0");
  camera = Car();
  camera.mount.pitch_rad = Radians(-60);
  EXPECT_THAT(Tiler::Create(camera).status().ToString(), HasSubstr("sees the ground"));

  const Tiler tiler = *Tiler::Create(Car());
  const std::vector<uint8_t> bytes(100);
  EXPECT_THAT(tiler.Tile({10, 10, Encoding::kMono8, 0, bytes}).status().ToString(),
              HasSubstr("10 x 10; it must be the calibration's 640 x 240"));
  EXPECT_THAT(tiler.Tile({640, 240, Encoding::kMono8, 0, bytes}).status().ToString(),
              HasSubstr("frame.data size is 100"));
}

}  // namespace
}  // namespace groundlock
