#include "groundlock/core/integrity/protection.h"

#include <gmock/gmock.h>

#include <random>

namespace groundlock {
namespace {

using ::testing::HasSubstr;

// Sigmas of 0.1 m east, 0.02 m north and 0.01 radians.
constexpr Covariance kUsual{0.01, 0, 0, 0, 4e-4, 0, 0, 0, 1e-4};

ErrorBounds Levels(const std::vector<ErrorMode>& modes, double risk, const Pose& pose = {}) {
  return ProtectionLevels(pose, modes, risk).value_or(ErrorBounds{NAN, NAN, NAN});
}

TEST(ProtectionLevels, AreInTheVehiclesAxesAndALittlePastTheGaussiansQuantile) {
  const Pose north{0, 0, std::numbers::pi / 2};
  const ErrorBounds levels = Levels({{{north, kUsual}, 1}}, 1e-4, north);
  EXPECT_GT(levels.across_m, 3.89 * 0.1);
  EXPECT_LT(levels.across_m, 5 * 0.1);
  EXPECT_NEAR(levels.along_m, levels.across_m / 5, 1e-3);
  EXPECT_NEAR(levels.yaw_rad, levels.across_m / 10, 1e-3);
}

TEST(ProtectionLevels, ReachARivalOnlyWhileItIsLikelierThanTheRisk) {
  const auto with_rival = [](double probability) {
    return Levels({{{{}, kUsual}, 1 - probability}, {{{0, 3.5, 0}, kUsual}, probability}}, 1e-4)
        .across_m;
  };
  EXPECT_GT(with_rival(1e-3), 3.5);
  EXPECT_LT(with_rival(1e-5), 0.1);
}

TEST(ProtectionLevels, AreLeftOutWhenTheUnexplainedUsesUpTheRisk) {
  const std::vector<ErrorMode> modes = {{{{}, kUsual}, 0.999}};
  EXPECT_FALSE(ProtectionLevels({}, modes, 1e-4));
  EXPECT_TRUE(ProtectionLevels({}, modes, 1e-2));
}

TEST(ProtectionLevels, AreExceededByDrawsFromTheModesAsOftenAsTheRiskSays) {
  const Covariance wide{0.25, 0, 0, 0, 0.25, 0, 0, 0, 1e-4};
  const double level = Levels({{{{}, kUsual}, 0.95}, {{{0.4, 0, 0}, wide}, 0.05}}, 0.01).along_m;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  int past = 0;
  for (int i = 0; i < 100000; ++i) {
    const double error = i % 20 == 0 ? 0.4 + 0.5 * normal(random) : 0.1 * normal(random);
    past += std::abs(error) > level ? 1 : 0;
  }
  EXPECT_NEAR(past, 1000, 100);
}

TEST(Protect, IsAvailableOnlyWithinTheCallersLimits) {
  const std::vector<ErrorMode> modes = {{{{}, kUsual}, 1}};
  Localization answer{.estimate = Estimate{{}, kUsual}};
  Protect(modes, {.alert_limits = {0.5, 0.1, 0.05}}, answer);
  EXPECT_TRUE(answer.available);
  Protect(modes, {.alert_limits = {0.5, 0.1, 0.03}}, answer);
  EXPECT_FALSE(answer.available);
}

TEST(WhyNoFix, NamesTheHeadingThePositionOrTheUnexplained) {
  EXPECT_EQ(WhyNoFix({{}, kUsual}, 0.01, 0.1), "");
  EXPECT_THAT(WhyNoFix({{}, {0.01, 0, 0, 0, 0.01, 0, 0, 0, 1}}, 0, 0.1), HasSubstr("heading"));
  EXPECT_THAT(WhyNoFix({{}, {4, 0, 0, 0, 0.01, 0, 0, 0, 1e-4}}, 0, 0.1), HasSubstr("2.0 m"));
  EXPECT_THAT(WhyNoFix({{}, kUsual}, 0.3, 0.1), HasSubstr("30%"));
}

}  // namespace
}  // namespace groundlock
