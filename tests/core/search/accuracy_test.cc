// The accuracy and honesty that docs/accuracy.md promises on the pass that made a map, with one set
// of defaults throughout.

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdio>
#include <random>

#include "groundlock/tests/support/figures.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock {
namespace {

using test::Figures;
using test::Judge;
using test::RealDrive;
using test::RealMap;
using test::Reported;
using test::Stop;

// Errors are over all frames, whatever their status.
struct Promise {
  const char* drive;
  bool lidar;
  double median_m;
  double fix_share;
  double tracked_p95_m;

  GroundMap Map() const { return lidar ? test::LidarMap(drive) : RealMap(drive); }
  std::string Name() const { return std::string(drive) + (lidar ? ", lidar map" : ""); }
};
constexpr std::array kPromises = {
    Promise{"marked-road", false, 0.03, 0.95, 0.08}, Promise{"marked-road", true, 0.13, 0.6, 0.3},
    Promise{"city-bend", false, 0.06, 0.95, 0.22}, Promise{"on-ramp", false, 0.045, 0.95, 0.12}};

TEST(RealDrives, AreLocalizedAndTrackedWithNoMisleadingFix) {
  SKIP_WITHOUT_DATA();
  int frames = 0;
  int past_level = 0;
  for (const Promise& promise : kPromises) {
    SCOPED_TRACE(promise.Name());
    const GroundMap map = promise.Map();
    const std::vector<Stop> stops = RealDrive(promise.drive);
    const Figures single = Reported(promise.Name(), Judge(map, stops));
    EXPECT_LE(single.median_m, promise.median_m);
    EXPECT_GE(single.fix_share, promise.fix_share);
    EXPECT_GE(single.in_ellipse_share, 0.9);
    EXPECT_EQ(single.misleading, 0);
    if (&promise == kPromises.data()) {
      EXPECT_LE(single.median_major_axis_m, 0.08);
    }
    const Figures tracked =
        Reported(promise.Name() + ", tracked", Judge(stops, test::TrackAlong(map, stops)));
    EXPECT_LE(tracked.p95_m, promise.tracked_p95_m);
    EXPECT_EQ(tracked.misleading, 0);
    test::ReportedBounds(promise.Name() + ", tracked", tracked);
    for (const Figures& figures : {single, tracked}) {
      EXPECT_EQ(figures.hazardous, 0);
      frames += figures.frames;
      past_level += figures.past_level;
    }
  }
  EXPECT_LE(past_level, 0.01 * frames);
}

TEST(RealDrives, AreTrackedWithoutOdometry) {
  SKIP_WITHOUT_DATA();
  const std::vector<Stop> stops = RealDrive("marked-road");
  const Figures figures =
      Reported("marked-road, tracked without odometry",
               Judge(stops, test::TrackAlong(RealMap("marked-road"), stops, 0.2)));
  EXPECT_LE(figures.median_m, 0.03);
  EXPECT_GE(figures.fix_share, 0.95);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(RealDrives, DarkNoisyFramesStayWithinFourCentimetres) {
  SKIP_WITHOUT_DATA();
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0.5, 6);
  const std::vector<Stop> stops =
      RealDrive("marked-road", {[&](Image& image) {
                  for (uint8_t& grey : image.data)
                    grey = std::clamp(90 * std::pow(grey / 255.0, 1.6) + noise(random), 0.0, 255.0);
                }});
  const Figures figures =
      Reported("marked-road, dark and noisy", Judge(RealMap("marked-road"), stops));
  EXPECT_LE(figures.median_m, 0.04);
  EXPECT_EQ(figures.misleading, 0);
}

TEST(RealDrives, AreFoundWithNoPrior) {
  SKIP_WITHOUT_DATA();
  std::vector<Stop> stops = RealDrive("marked-road");
  for (Stop& stop : stops) stop.query.prior.reset();
  const Figures figures = Reported("marked-road, no prior", Judge(RealMap("marked-road"), stops));
  EXPECT_LE(figures.p95_m, 0.1);
  EXPECT_EQ(figures.misleading, 0);
}

struct Misses {
  int fixes = 0;
  int missed = 0;

  void Count(const GroundMap& map, std::vector<Stop> stops) {
    const std::vector<Localization> fast = test::LocalizeEach(map, stops);
    for (Stop& stop : stops) stop.query.options.exhaustive = true;
    const std::vector<Localization> thorough = test::LocalizeEach(map, stops);
    for (size_t i = 0; i < stops.size(); ++i) {
      if (fast[i].status != FixStatus::kFix) continue;
      const Candidate& ours = fast[i].candidates[0];
      const Candidate& theirs = thorough[i].candidates[0];
      ++fixes;
      missed += Distance(ours.pose, theirs.pose) > 0.2 && ours.score > theirs.score ? 1 : 0;
    }
  }
};

// The drives' own priors are too few to measure a rate of 1%, so each frame gets five more.
TEST(RealDrives, CoarseToFineFindsTheExhaustivePeakOrABetterOne) {
  SKIP_WITHOUT_DATA();
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  Misses given;
  Misses drawn;
  for (const Promise& promise : kPromises) {
    const GroundMap map = promise.Map();
    std::vector<Stop> stops = RealDrive(promise.drive);
    given.Count(map, stops);
    for (int draw = 0; draw < 5; ++draw) {
      for (Stop& stop : stops) {
        const Pose& truth = stop.truth;
        stop.query.prior = {truth.x + 1.5 * unit(random), truth.y + 1.5 * unit(random),
                            truth.yaw + Radians(3) * unit(random)};
      }
      drawn.Count(map, stops);
    }
  }
  std::printf(
      "The default search missed the exhaustive one's peak in %d of %d fixes, and in %d of %d from "
      "five more priors for each frame.\n",
      given.missed, given.fixes, drawn.missed, drawn.fixes);
  EXPECT_GT(given.fixes, 100);
  EXPECT_LE(given.missed, 0.01 * given.fixes);
  EXPECT_LE(given.missed + drawn.missed, 0.01 * (given.fixes + drawn.fixes));
}

// A map from a survey whose poses are off as those of GNSS with an inertial unit are, by an error
// that drifts over about ten metres.
GroundMap FlawedMap(const Road& road) {
  constexpr std::array kSigmas = {0.035, 0.035, Radians(0.1), Radians(0.03), Radians(0.03)};
  constexpr double kKept = 0.82;  // of the error, from one frame to the next
  std::mt19937 random(5);
  std::normal_distribution<double> normal;
  std::array<double, 5> error{};
  const Renderer renderer(road, SimulatedCamera());
  std::vector<SurveyFrame> frames;
  std::vector<SurveyImage> images;
  for (int along = -26; along < road.length_m() + 10; along += 2) {
    for (size_t i = 0; i < error.size(); ++i) {
      error[i] = kKept * error[i] + std::sqrt(1 - kKept * kKept) * kSigmas[i] * normal(random);
    }
    const Pose pose = road.PoseAt(along);
    images.push_back({renderer.Render({pose, error[3], error[4], images.size()})});
    frames.push_back({SimulatedCamera(), Compose(pose, {error[0], error[1], error[2]})});
  }
  return test::MapFrom(frames, images);
}

TEST(GeneratedDrive, HasAnHonestEllipseAndGainsFromARearCamera) {
  const Road road({.length_m = 600});
  const auto changing_light = [](size_t frame) {
    std::mt19937 random(frame);
    std::uniform_real_distribution<double> unit;
    return Conditions{.gain = 0.5 + 0.7 * unit(random),
                      .gamma = 0.8 + 0.6 * unit(random),
                      .noise_sigma = 2 + 8 * unit(random)};
  };
  const std::vector<Stop> both =
      test::GeneratedDrive(road, GenerateDrive(road, {.frames = 1000}), changing_light,
                           {SimulatedCamera(), test::RearCamera()});
  std::vector<Stop> front = both;
  for (Stop& stop : front) stop.query.views.resize(1);

  const GroundMap flawed = FlawedMap(road);
  for (const Figures& figures :
       {Reported("generated, surveyed map, front", Judge(flawed, front)),
        Reported("generated, surveyed map, front and rear", Judge(flawed, both))}) {
    EXPECT_GE(figures.in_ellipse_share, 0.90);
    EXPECT_LE(figures.in_ellipse_share, 0.997);
    EXPECT_EQ(figures.misleading, 0);
  }

  const GroundMap flawless = road.Map();
  const Figures one = Reported("generated, flawless map, front", Judge(flawless, front));
  const Figures two = Reported("generated, flawless map, front and rear", Judge(flawless, both));
  EXPECT_LT(two.median_m, one.median_m);
  EXPECT_LT(two.p95_m, one.p95_m);
  EXPECT_LT(two.median_yaw_deg, one.median_yaw_deg);
}

}  // namespace
}  // namespace groundlock
