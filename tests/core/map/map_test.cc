#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "groundlock/core/map/sheet_cache.h"
#include "groundlock/core/mapping/fusion/cell_fusion.h"
#include "groundlock/tests/support/drives.h"

namespace groundlock {
namespace {

Sheet SheetOf(float value) {
  Sheet sheet;
  const std::vector<float> values(200, value), missing(200);
  for (int row = 0; row < 5; ++row) sheet.AddRow(0, values, missing.data(), 127);
  sheet.ShrinkToFit();
  return sheet;
}

TEST(Sheet, GivesBackAnyPartOfARowAndStoresOnlyTheRoad) {
  // From column 3: off the road, its edge, a short and a long complete run, and a value past it.
  const std::vector<float> values = {0, 0, 4, -7, 0, 9, 200, 0, 5, 6, 1, 0};
  const std::vector<float> missing = {1, 1, 64 / 127.0F, 0, 1, 0, 0, 0, 0, 32 / 127.0F, 1, 1};
  Sheet sheet;
  sheet.AddRow(0, {}, nullptr, 127);
  sheet.AddRow(3, values, missing.data(), 127);
  sheet.ShrinkToFit();
  EXPECT_EQ(sheet.bytes(), 2 * 8 + 9 + 5);
  for (const int row : {0, 1, 2}) {
    for (int first = 0; first < 18; ++first) {
      for (int count = 1; first + count <= 18; ++count) {
        std::vector<float> value(count, NAN), share(count, NAN);
        sheet.ReadRow(row, first, count, 127, value.data(), share.data());
        for (int i = 0; i < count; ++i) {
          const int at = first + i - 3;
          const bool given = row == 1 && at >= 0 && at < 12;
          ASSERT_EQ(value[i], given ? std::min(values[at], 127.0F) : 0) << at;
          ASSERT_NEAR(share[i], given ? missing[at] : 1, 1e-6) << at;
        }
      }
    }
  }
}

TEST(SheetCache, KeepsTheLastUsedSheetsWithinItsBound) {
  SheetCache cache(2800);
  std::vector<int> made;
  const auto use = [&](int col) {
    const auto sheet = cache.Get({1, col, 0}, [&] {
      made.push_back(col);
      return SheetOf(static_cast<float>(col));
    });
    float value = 0, missing = 0;
    sheet->ReadRow(0, 0, 1, 127, &value, &missing);
    EXPECT_EQ(value, col);
    EXPECT_LE(cache.bytes(), cache.most_bytes());
  };
  for (const int col : {1, 2, 1, 3, 1, 2}) use(col);
  EXPECT_EQ(made, (std::vector{1, 2, 3, 2}));
  cache.SetMostBytes(1400);
  for (const int col : {2, 1}) use(col);
  EXPECT_EQ(made, (std::vector{1, 2, 3, 2, 1}));
}

TEST(GroundMap, ReadsBackWhatWasAddedAcrossBlocksAndPastTheEdge) {
  MapChunk chunk{.col = 20, .row = 25, .cols = 50, .rows = 40};
  for (int i = 0; i < 2000; ++i) {
    chunk.intensity.push_back(i % 7 == 0 ? kNoData : 1 + i % 255);
    chunk.deviation.push_back(i % 7 == 0 ? 0 : i % 100);
  }
  GroundMap::Builder builder({.resolution_m = 0.1, .cols = 70, .rows = 65}, true);
  builder.Add(chunk);
  builder.Add(chunk);
  const GroundMap map = std::move(builder).Build();

  EXPECT_EQ(map.covered_cells(), 2000 - 286);
  EXPECT_EQ(map.Read(20, 25, 50, 40).intensity, chunk.intensity);
  EXPECT_EQ(map.Read(20, 25, 50, 40).deviation, chunk.deviation);
  const MapChunk beyond = map.Read(-10, -10, 100, 100);
  EXPECT_EQ(10000 - std::ranges::count(beyond.intensity, kNoData), map.covered_cells());
  EXPECT_EQ(beyond.intensity[35 * 100 + 31], chunk.intensity[1]);
}

TEST(GroundMap, KeepsBlocksOnlyWhereThereIsRoad) {
  GroundMap::Builder builder(
      {.west = 100, .north = 50, .resolution_m = 1, .cols = 1 << 30, .rows = 1 << 30}, false);
  builder.Add({0, 0, 1, 1, {9}});
  builder.Add({64, 0, 1, 1, {kNoData}});
  builder.Add({1 << 29, 1 << 29, 1, 1, {7}});
  const GroundMap map = std::move(builder).Build();
  ASSERT_EQ(map.block_centres().size(), 2);
  EXPECT_EQ(map.block_centres().back().x, 116);
  EXPECT_EQ(map.block_centres().back().y, 34);
  EXPECT_EQ(map.Read(1 << 29, 1 << 29, 1, 1).intensity[0], 7);
}

TEST(CellFusion, WeighsSightingsByTheirNoise) {
  CellFusion fusion(2, 1);
  fusion.Add(0, 0, {100, 1});
  fusion.Add(0, 0, {105, 4});
  const MapChunk chunk = fusion.Fuse().layer.ToChunk(0);
  EXPECT_EQ(chunk.intensity[0], 101);
  EXPECT_EQ(chunk.intensity[1], kNoData);
}

TEST(CellFusion, IgnoresAPassingVehicleButRecordsTheDoubt) {
  CellFusion fusion(2, 1);
  for (const int col : {0, 1}) {
    for (int i = 0; i < 4; ++i) fusion.Add(col, 0, {80, 4});
  }
  fusion.Add(1, 0, {250, 4});
  const MapChunk chunk = fusion.Fuse().layer.ToChunk(0);
  EXPECT_EQ(chunk.deviation[0] * kDeviationStep, 1);
  EXPECT_NEAR(chunk.intensity[1], 80, 1);
  EXPECT_GT(chunk.deviation[1], 10 * chunk.deviation[0]);
}

TEST(CellFusion, KeepsTheBestOfAnyNumberOfSightings) {
  CellFusion fusion(1, 1);
  for (int i = 0; i < 1000; ++i) fusion.Add(0, 0, {200, 1000});
  fusion.Add(0, 0, {50, 1});
  EXPECT_EQ(fusion.Fuse().layer.ToChunk(0).intensity[0], 50);
}

class Survey : public ::testing::Test {
 protected:
  GroundMap Build(const Conditions& conditions,
                  const std::optional<Image>& mask = std::nullopt) const {
    const Renderer renderer(road_, SimulatedCamera());
    std::vector<SurveyFrame> frames;
    std::vector<SurveyImage> images;
    for (uint64_t metres = 0; metres < 30; ++metres) {
      frames.push_back({SimulatedCamera(), road_.PoseAt(static_cast<double>(metres))});
      images.push_back(
          {renderer.Render({.pose = frames.back().pose, .seed = metres}, conditions), mask});
    }
    return test::MapFrom(frames, images);
  }

  static int GreyAt(const GroundMap& map, const Pose& at) {
    const MapFrame& frame = map.frame();
    return map
        .Read(std::floor((at.x - frame.west) / frame.resolution_m),
              std::floor((frame.north - at.y) / frame.resolution_m), 1, 1)
        .intensity[0];
  }

  // The mean difference from the true road in the vehicle's lane, in grey levels.
  double Error(const GroundMap& map, double least_covered = 1) const {
    const GroundMap truth = road_.Map();
    double sum = 0;
    int cells = 0;
    for (int i = 0; i < 3000; ++i) {
      const Pose at = road_.PoseAt(15 + 0.005 * i, 0.1 * (i % 41 - 20));
      if (GreyAt(map, at) == kNoData) continue;
      sum += std::abs(GreyAt(map, at) - GreyAt(truth, at));
      ++cells;
    }
    EXPECT_GE(cells, least_covered * 3000);
    return sum / cells;
  }

  const Road road_{{.length_m = 60}};
};

TEST_F(Survey, ReproducesTheRoad) { EXPECT_LT(Error(Build({})), 2); }

TEST_F(Survey, IsNotSmearedByAVanAheadOrByGlare) {
  EXPECT_LT(Error(Build({.vehicle_ahead_m = 8})), 2);
  // Glare moves with the camera, so the worst of it is left out as parallax.
  EXPECT_LT(Error(Build({.glare = 1}), 0.8), 8);
}

TEST_F(Survey, MapsNothingThatTheMaskHides) {
  Image mask{640, 240};
  for (int i = 0; i < 640 * 240; ++i) mask.data.push_back(i % 640 < 320 ? 0 : 1);
  const GroundMap map = Build({}, mask);
  EXPECT_EQ(GreyAt(map, road_.PoseAt(20, 3)), kNoData);
  EXPECT_NE(GreyAt(map, road_.PoseAt(20, -3)), kNoData);
}

TEST_F(Survey, NamesTheFrameThatIsWrong) {
  EXPECT_EQ(
      SurveyExtent({{SimulatedCamera(), {}}, {SimulatedCamera(), {NAN}}}, 0.1).status().message(),
      "frames[1].pose.x is nan; it must be from -1e+09 to 1e+09");
}

}  // namespace
}  // namespace groundlock
