#include <gtest/gtest.h>
#include <oneapi/tbb/task_arena.h>

#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/simulation/experiments.h"
#include "groundlock/core/simulation/mount_model.h"
#include "groundlock/core/simulation/renderer.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock {
namespace {

struct ReferencePoint {
  double x = 0;
  double error_rate = 0;
  double trials = 0;  // 0 where the file does not say
};

std::vector<ReferencePoint> ReadReference(const std::string& name, const Curve& curve) {
  std::vector<ReferencePoint> points;
  std::ifstream file(test::DataPath("paper/" + name));
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string> cells = absl::StrSplit(absl::AsciiStrToLower(line), ',');
    if (cells[0] != Name(curve.experiment) || cells[1] != Name(curve.method)) continue;
    points.push_back(
        {std::stod(cells[2]), std::stod(cells[3]), cells.size() > 4 ? std::stod(cells[4]) : 0});
  }
  return points;
}

// Ours minus the reference, in standard deviations. The arcsine of the root gives a rate the same
// variance wherever it lies, also near 0.
double Deviations(const Curve& curve, int trials, const ReferencePoint& reference) {
  for (const CurvePoint& point : curve.points) {
    if (std::abs(point.x / reference.x - 1) > 1e-5) continue;
    return 2 *
           (std::asin(std::sqrt(point.error_rate)) - std::asin(std::sqrt(reference.error_rate))) /
           std::sqrt(1.0 / trials + 1 / reference.trials);
  }
  return INFINITY;
}

class PaperExperiment : public testing::TestWithParam<Experiment> {};

TEST_P(PaperExperiment, AgreesWithTheEquationsWithinSamplingError) {
  SKIP_WITHOUT_DATA();
  const int trials = IsMutualInformation(MethodsOf(GetParam())[0]) ? 300 : 3000;
  const std::vector<Curve> curves = RunExperiment(GetParam(), {.trials = trials}).value();
  for (const Curve& curve : curves) {
    const std::vector<ReferencePoint> reference = ReadReference("equation-curves.csv", curve);
    ASSERT_GE(reference.size(), 12);
    double sum = 0;
    for (const ReferencePoint& point : reference) {
      const double deviations = Deviations(curve, trials, point);
      EXPECT_LT(std::abs(deviations), 4) << Name(curve.method) << " at " << point.x;
      sum += deviations;
    }
    // A bias that is too small to see at any one point shows in the sum.
    EXPECT_LT(std::abs(sum) / std::sqrt(reference.size()), 4) << Name(curve.method);
  }
}

TEST_P(PaperExperiment, RunsAtThePapersXValues) {
  SKIP_WITHOUT_DATA();
  const std::vector<double> values = PaperXValues(GetParam());
  const std::vector<ReferencePoint> published =
      ReadReference("published-curves.csv", {GetParam(), MethodsOf(GetParam())[0]});
  ASSERT_EQ(values.size(), published.size());
  for (size_t i = 0; i < values.size(); ++i) EXPECT_NEAR(values[i] / published[i].x, 1, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(All, PaperExperiment, testing::ValuesIn(kExperiments),
                         [](const auto& test) { return std::string(Name(test.param)); });

std::vector<double> ErrorRates(int threads, uint64_t seed) {
  const std::vector<Curve> curves = tbb::task_arena(threads).execute(
      [&] { return RunExperiment(Experiment::kIpNoise, {.trials = 200, .seed = seed}).value(); });
  std::vector<double> rates;
  for (const Curve& curve : curves) {
    for (const CurvePoint& point : curve.points) rates.push_back(point.error_rate);
  }
  return rates;
}

TEST(RunExperiment, FollowsTheSeedAndNotTheThreadCount) {
  EXPECT_EQ(ErrorRates(1, 7), ErrorRates(2, 7));
  EXPECT_NE(ErrorRates(1, 7), ErrorRates(1, 8));
}

TEST(RunExperiment, RefusesZeroTrials) {
  EXPECT_TRUE(absl::IsInvalidArgument(RunExperiment(Experiment::kMiAr1, {.trials = 0}).status()));
}

Camera Pinhole() {
  Camera camera = SimulatedCamera();
  camera.intrinsics.distortion.clear();
  return camera;
}

TEST(PredictMount, FollowsThePapersTileArea) {
  const Mount mount = Pinhole().mount;
  const auto depth = [&](double ahead_m) {
    return ahead_m * std::cos(mount.pitch_rad) + mount.height_m * std::sin(mount.pitch_rad);
  };
  const std::vector<RangeQuality> ranges = PredictMount(Pinhole(), {}).value().ranges;
  ASSERT_GT(ranges.size(), 5);
  for (const RangeQuality& range : ranges) {
    const double pixels = 460 * 460 * mount.height_m * 0.01 / std::pow(depth(range.ahead_m), 3);
    EXPECT_NEAR(range.pixels_per_tile / pixels, 1, 0.05);
    EXPECT_NEAR(range.sensor_snr_db, 10 * std::log10(pixels), 0.2);  // sigma^2 equals N0
    EXPECT_NEAR(range.width_m, std::min(10.0, depth(range.ahead_m) * 640 / 460), 0.3);
  }
}

TEST(PredictMount, ErrorFollowsContrastAndFieldOfView) {
  const MountPrediction usual = PredictMount(Pinhole(), {}).value();
  const MountPrediction vivid = PredictMount(Pinhole(), {.road_sigma = 10}).value();
  EXPECT_NEAR(vivid.along_m / usual.along_m, 0.5, 0.01);

  Camera narrow = Pinhole();
  narrow.intrinsics.width = 160;
  narrow.intrinsics.cx = 79.5;
  EXPECT_GT(PredictMount(narrow, {}).value().along_m, 1.3 * usual.along_m);
}

TEST(PredictMount, RefusesACameraThatLooksAtTheSky) {
  Camera camera = Pinhole();
  camera.mount.pitch_rad = Radians(-40);
  EXPECT_TRUE(absl::IsInvalidArgument(PredictMount(camera, {}).status()));
}

}  // namespace
}  // namespace groundlock
