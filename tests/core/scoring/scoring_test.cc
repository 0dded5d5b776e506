// Each kernel against a plain loop, on every instruction set that this CPU has.

#include <gtest/gtest.h>

#include <random>

#include "groundlock/core/scoring/correlation.h"
#include "groundlock/core/scoring/filters.h"
#include "groundlock/core/scoring/section_ranking.h"
#include "groundlock/core/scoring/section_scorer.h"
#include "groundlock/core/search/refine/warp.h"
#include "groundlock/tests/support/reference_scores.h"
#include "hwy/targets.h"

namespace groundlock {
namespace {

class Kernel : public ::testing::TestWithParam<int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  float Uniform(float least, float most) {
    return std::uniform_real_distribution(least, most)(random_);
  }
  Raster Random(int cols, int rows) {
    return Raster::Of(cols, rows, [&](int) { return Uniform(-1, 1); });
  }
  std::vector<float> Greys(int count) {
    std::vector<float> greys(count);
    for (float& grey : greys) grey = std::round(Uniform(0, 255));
    return greys;
  }
  std::vector<float> Near(std::vector<float> greys, float spread) {
    for (float& grey : greys)
      grey = std::clamp(std::round(grey + Uniform(-spread, spread)), 0.0F, 255.0F);
    return greys;
  }
  View CarView(int rows, int cols) {
    return {{{.fx = 700, .fy = 700}, {1.65, Radians(1)}},
            {{0.3, 6, rows, cols}, Greys(rows * cols)}};
  }

  std::mt19937 random_{7};
};

INSTANTIATE_TEST_SUITE_P(On, Kernel, ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

float At(const Raster& raster, int x, int y) {
  return x >= 0 && y >= 0 && x < raster.cols() && y < raster.rows() ? raster.Row(y)[x] : 0;
}

TEST_P(Kernel, ScoresAreTheReferences) {
  for (const int bins : {2, 12, 16, 40, 256}) {
    const View view = CarView(19, 7);
    const test::ReferenceCase tiles{view.tiles.values,
                                    TileAreas(view.camera, view.tiles.grid),
                                    Near(view.tiles.values, 30),
                                    {9000, 40},
                                    bins};
    for (const Method method : kMethods) {
      const auto ranking = RankSections(view, {{tiles.section}}, {method, false, bins, 9000, 40});
      ASSERT_TRUE(ranking.ok()) << ranking.status();
      EXPECT_NEAR(ranking->sections[0].score / test::ReferenceScore(method, tiles), 1, 2e-5)
          << Name(method) << " with " << bins << " bins";
    }
  }
}

TEST_P(Kernel, InformationOfManyCandidatesIsThatOfEachAlone) {
  const Capture capture = RawCapture(
      AddNoiseModel(CarView(9, 5), {.n0 = 900, .intrinsic_variance = 50}), Method::kEnmi2d);
  const InformationScorer scorer({&capture, 1}, kSearchBins);
  const Raster noise = Random(100, 1);
  std::vector<uint16_t> cells;
  scorer.Quantize({noise.Like([&](int i) { return 120 * noise[i]; }), Random(100, 1)}, cells);
  std::vector<int> offsets(45);
  for (int& offset : offsets) offset = static_cast<int>(Uniform(0, 58));

  std::vector<float> together(41);
  scorer.Score(cells.data(), offsets, 41, together.data());
  for (int c = 0; c < 41; ++c) {
    float alone = 0;
    scorer.Score(&cells[c], offsets, 1, &alone);
    EXPECT_EQ(together[c], alone);
  }
}

TEST_P(Kernel, CorrelationIsTheDoubleSum) {
  const Raster image = Random(90, 40);
  Raster stamp = Random(40, 11);
  for (int i = 0; i < stamp.size(); ++i) stamp[i] *= 5 * (i / 40) > i % 40 ? 1 : 0;
  for (const auto& [cols, rows] : {std::pair{1, 1}, {15, 15}, {21, 9}, {48, 25}}) {
    const Correlator correlator(image.cols(), cols);
    Raster sums(RoundUp(cols, kMaxLanes), rows);
    correlator.Correlate(correlator.Transform(stamp, 3), correlator.Transform(image), 5, sums);
    for (int at = 0; at < cols * rows; ++at) {
      double sum = 0;
      for (int i = 0; i < stamp.size(); ++i) {
        sum += stamp[i] * At(image, 3 + at % cols + i % 40, 5 + at / cols + i / 40);
      }
      ASSERT_NEAR(sums.Row(at / cols)[at % cols], sum, 1e-4) << cols << " x " << rows;
    }
  }
}

TEST_P(Kernel, FiltersAreTheirDefinitions) {
  const Raster image = Random(37, 11);
  const Raster blurred = Blur(image, 1.3F);
  const Raster small = Shrink(image, 3);
  double squares = 0;
  for (int i = 0; i < image.size(); ++i) {
    double sum = 0;
    double total = 0;
    for (int k = 0; k < 49; ++k) {
      const int dx = k % 7 - 3;
      const int dy = k / 7 - 3;
      const double weight = std::exp(-(dx * dx + dy * dy) / (2 * 1.3 * 1.3));
      sum += weight * At(image, i % 37 + dx, i / 37 + dy);
      total += weight;
    }
    ASSERT_NEAR(blurred[i], sum / total, 1e-5);
    squares += blurred[i] * blurred[i];
  }
  EXPECT_NEAR(Dot(blurred, blurred), squares, 1e-4);
  ASSERT_EQ(small.size(), 13 * 4);
  for (int i = 0; i < small.size(); ++i) {
    double sum = 0;
    for (int k = 0; k < 9; ++k) sum += At(image, i % 13 * 3 + k % 3, i / 13 * 3 + k / 3);
    ASSERT_NEAR(small[i], sum / 9, 1e-6);
  }
}

TEST_P(Kernel, WarpInterpolatesLinearly) {
  const Raster image = Random(30, 20);
  const Homography to_image({0.8, -0.3, 4.2, 0.35, 0.9, -2.1, 0.002, -0.001, 1});
  const Raster warped = Warp(image, to_image, 35, 25, 9);
  const Raster from_packed = Warp(PackedRaster(image, 1), to_image, 35, 25, 9);
  for (int i = 0; i < warped.size(); ++i) {
    ASSERT_NEAR(from_packed[i], warped[i], 0.5 / 127 + 1e-5);
    const int row = i / 35;
    const auto [x, y] = to_image({1.0 * (i % 35), 1.0 * row});
    if (x < -0.51 || y < -0.51 || x > 29.51 || y > 19.51) {
      ASSERT_EQ(warped[i], 9);
    } else if (x >= 0 && y >= 0 && x <= 29 && y <= 19) {
      const auto along = [&, x = x](int line) {
        return std::lerp(At(image, x, line), At(image, x + 1, line), x - std::floor(x));
      };
      ASSERT_NEAR(warped[i], std::lerp(along(y), along(y + 1), y - std::floor(y)), 1e-4);
    }
  }
}

TEST_P(Kernel, FitHasTheSumsAndTheirSlopes) {
  const Raster smooth = Blur(Random(90, 90), 4);
  const PackedRaster map(smooth, 0.2F);
  const Raster weights = Random(21, 30);
  const Capture capture{.grid = {0.1, 1, 30, 21},
                        .value = Blur(Random(21, 30), 3),
                        .weight = weights.Like([&](int i) { return 1 + weights[i]; })};
  const Pose camera{20, 25, 0.6};
  const auto fit_at = [&](const Motion& m) {
    return MeasureFit(capture, Untilt({m[3], m[4], m[5]}, 1.5), 1.5,
                      Compose(camera, {10 * m[0], 10 * m[1], m[2]}), map, 0.1);
  };
  const Fit fit = fit_at({});
  const Homography to_map =
      Homography::Rigid(camera) * CellGrid{{}, 0.1}.FromMap() * TileToGround(capture.grid);
  const Moments moments = SumMoments(capture, {Warp(map, to_map, 21, 30, 0), Raster(21, 30)});
  EXPECT_NEAR(fit.tm, moments.tm, 1e-4);
  EXPECT_NEAR(fit.mm, moments.mm, 1e-4);
  for (int i = 0; i < 6; ++i) {
    Motion ahead{};
    Motion behind{};
    ahead[i] = 2e-4;
    behind[i] = -2e-4;
    const auto slope = [&](double Fit::*sum) {
      return (fit_at(ahead).*sum - fit_at(behind).*sum) / 4e-4;
    };
    EXPECT_NEAR(fit.tm_slope[i], slope(&Fit::tm), 0.02 * std::abs(fit.tm_slope[i]) + 0.02) << i;
    EXPECT_NEAR(fit.mm_slope[i], slope(&Fit::mm), 0.02 * std::abs(fit.mm_slope[i]) + 0.02) << i;
  }
}

TEST_P(Kernel, Enmi2dEqualsNmiWhenBothSidesAreNoiseless) {
  const View view = CarView(20, 10);
  const std::vector<Section> sections = {{Near(view.tiles.values, 9)}};
  EXPECT_NEAR(
      RankSections(view, sections, {Method::kEnmi2d, false, 256, 1e-9, 0})->sections[0].score,
      RankSections(view, sections, {Method::kNmi, false})->sections[0].score, 1e-6);
}

TEST_P(Kernel, ASectionNeverWinsByHavingLessMap) {
  const View view = CarView(40, 25);
  const Section whole{Near(view.tiles.values, 40)};
  Section scrap{view.tiles.values, std::vector<uint8_t>(1000)};
  std::fill_n(scrap.valid.begin() + 500, 100, 1);
  for (const Method method : kMethods) {
    for (const bool normalize : {false, true}) {
      EXPECT_EQ(
          RankSections(view, {scrap, whole}, {method, normalize, 16, 100, 20})->sections[0].index,
          1)
          << Name(method) << (normalize ? ", normalized" : "");
    }
  }
}

TEST_P(Kernel, NormalizationSeesThroughAChangeOfLight) {
  const View view = CarView(40, 25);
  Section dim{view.tiles.values};
  for (float& grey : dim.values) grey *= 0.2F;
  const std::vector<Section> sections = {{Near(view.tiles.values, 60)}, dim};
  EXPECT_EQ(RankSections(view, sections, {.normalize = false})->sections[0].index, 0);
  EXPECT_EQ(RankSections(view, sections, {.normalize = true})->sections[0].index, 1);
}

TEST(NoiseModel, IsEstimatedFromTheTiles) {
  View view{{{.fx = 700, .fy = 700}, {1.65, 0}}, {{0.1, 5.5, 145, 100}}};
  std::mt19937 random(3);
  for (const float area : TileAreas(view.camera, view.tiles.grid)) {
    view.tiles.values.push_back(
        std::normal_distribution<float>(128, std::sqrt(9 + 100 / area))(random));
  }
  const NoiseModel noise = AddNoiseModel(view, {}).noise;
  EXPECT_NEAR(noise.n0, 100, 25);
  EXPECT_NEAR(noise.intrinsic_variance, 9, 3);
  EXPECT_EQ(AddNoiseModel(view, {.n0 = 5}).noise.n0, 5);
}

}  // namespace
}  // namespace groundlock
