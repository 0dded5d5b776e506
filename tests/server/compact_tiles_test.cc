#include "groundlock/proto/compact_tiles.h"

#include <gmock/gmock.h>

#include <random>

#include "groundlock/proto/request_conversion.h"
#include "groundlock/tests/server/local_service.h"
#include "groundlock/tests/server/scene.h"

namespace groundlock::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

// In grey levels, after it has checked that all else comes back as it was.
float WorstError(const Tiles& tiles) {
  const Tiles back = Expand(Compact(tiles)).value();
  EXPECT_EQ(back.grid, tiles.grid);
  EXPECT_EQ(back.variance, tiles.variance);
  float worst = 0;
  int wrongly_valid = 0;
  for (int i = 0; i < tiles.grid.size(); ++i) {
    wrongly_valid += back.IsValid(i) != tiles.IsValid(i) ? 1 : 0;
    if (tiles.IsValid(i)) worst = std::max(worst, std::abs(back.values[i] - tiles.values[i]));
  }
  EXPECT_EQ(wrongly_valid, 0);
  return worst;
}

Tiles Noise(int rows, int cols, double valid_share) {
  std::mt19937 random(rows);
  Tiles tiles{.grid = {.tile_m = 0.1, .rows = rows, .cols = cols}};
  for (int i = 0; i < rows * cols; ++i) {
    tiles.valid.push_back(std::bernoulli_distribution(valid_share)(random) ? 1 : 0);
    tiles.values.push_back(tiles.valid.back() != 0 ? random() % 2551 / 10.0F : NAN);
  }
  return tiles;
}

TEST(CompactTiles, PutAWholeRequestIn16kBAndKeepTheFaintestGrain) {
  for (const View& view : Scene::Get().views) {
    v1::TrackRequest request = ValidTrackRequest();
    *request.mutable_views(0) = ToProto(view);
    ASSERT_TRUE(CompactViews(*request.mutable_views()));
    EXPECT_LE(request.ByteSizeLong(), 16'000);
    EXPECT_LT(WorstError(view.tiles), 0.1);
  }
}

TEST(CompactTiles, FitEvenPureNoise) {
  const Tiles tiles = Noise(150, 100, 1);
  EXPECT_LE(Compact(tiles).ByteSizeLong(), kCompactTilesBytes);
  EXPECT_LE(WorstError(tiles), 255.0 / Compact(tiles).white() / 2 + 1e-4);
}

TEST(CompactTiles, KeepAnyShapeMaskAndVariance) {
  for (const auto& [rows, cols] : {std::pair{1, 1}, {1, 70}, {70, 1}, {33, 31}}) {
    for (const double valid_share : {0.0, 0.5, 1.0}) {
      Tiles tiles = Noise(rows, cols, valid_share);
      tiles.variance.assign(rows * cols, 0.3F);
      EXPECT_LT(WorstError(tiles), 0.002);
    }
  }
}

TEST(CompactTiles, KeepBlackAndWhiteExactlyBesideALoneEdge) {
  Tiles tiles{.grid = {.tile_m = 0.1, .rows = 8, .cols = 64}, .values = std::vector<float>(512)};
  tiles.values[100] = 255;
  EXPECT_EQ(WorstError(tiles), 0);
}

// Worked out from the words of view.proto. The codes are 3, none, 2 and 4, and their predictions 0,
// none, 3 and 2. So n is 6, 1 and 4, and the bits are 0, 10000, 000 1 0, 1 1, 00 1 0.
v1::CompactTiles Example() {
  v1::CompactTiles compact;
  *compact.mutable_grid() = ToProto(TileGrid{.tile_m = 0.1, .rows = 2, .cols = 2});
  compact.add_runs(1);
  compact.add_runs(1);
  compact.set_white(5);
  compact.set_codes(std::string("\x02\x9a\x00", 3));
  return compact;
}

TEST(CompactTiles, AreReadAsTheProtoDescribesThem) {
  const Tiles tiles = Expand(Example()).value();
  EXPECT_THAT(tiles.valid, ElementsAre(1, 0, 1, 1));
  EXPECT_THAT(tiles.values, ElementsAre(153, 0, 102, 204));
}

TEST(CompactTiles, SayWhatIsBroken) {
  const auto error = [](const auto& edit) {
    v1::CompactTiles compact = Example();
    edit(compact);
    return Expand(compact).status().ToString();
  };
  EXPECT_THAT(error([](auto& c) { c.set_white(0); }), HasSubstr("white is 0"));
  EXPECT_THAT(error([](auto& c) { c.set_white(3); }), HasSubstr("code out of range"));
  EXPECT_THAT(error([](auto& c) { c.add_runs(~0U); }), HasSubstr("runs sum"));
  EXPECT_THAT(error([](auto& c) { c.mutable_codes()->pop_back(); }), HasSubstr("ends early"));
  EXPECT_THAT(error([](auto& c) { c.set_codes(std::string(99, 0)); }), HasSubstr("ends early"));
  EXPECT_THAT(error([](auto& c) { *c.mutable_codes() += "x"; }), HasSubstr("past the last"));
  EXPECT_THAT(error([](auto& c) { c.set_codes("\xff\xff"); }), HasSubstr("k over 18"));
}

TEST(CompactTiles, LeaveBadTilesForTheServerToName) {
  v1::LocalizeRequest request = ValidLocalizeRequest();
  request.mutable_views(0)->mutable_tiles()->add_values(1);
  EXPECT_FALSE(CompactViews(*request.mutable_views()));
}

TEST(CompactTiles, GiveTheAnswerOfTheFloats) {
  LocalService service;
  v1::LocalizeRequest request = ValidLocalizeRequest();
  request.mutable_views()->RemoveLast();
  *request.mutable_views(0) = ToProto(Scene::Get().views[0]);
  const auto pose = [&] {
    return FromProto(service.Call(request)->localization().estimate().pose());
  };
  const Pose exact = pose();
  ASSERT_TRUE(CompactViews(*request.mutable_views()));
  EXPECT_LT(Distance(pose(), exact), 0.005);  // a climb stops a few millimetres from its top

  request.mutable_views(0)->mutable_compact_tiles()->mutable_grid()->set_rows(4000);
  EXPECT_THAT(service.Call(request).status().ToString(), HasSubstr("rows * cols is"));
}

}  // namespace
}  // namespace groundlock::test
