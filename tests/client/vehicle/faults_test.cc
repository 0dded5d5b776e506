// The live layer on the real search, with one thing going wrong. Whatever it is, the pose stays
// within its bound or is withdrawn, the diagnostics name it, and the pose comes back.
#include <gmock/gmock.h>

#include "groundlock/client/sdk/client.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/tests/client/vehicle/road_drive.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::vehicle {
namespace {

using test::Moment;
using test::Tick;
using test::TickAt;
using ::testing::HasSubstr;

class Faults : public ::testing::Test {
 protected:
  Localizer Start(Backend backend, const Options& options = {}) const {
    Localizer localizer = Localizer::Start(std::move(backend), options).value();
    EXPECT_TRUE(localizer.Add(InitialPose{0, Compose(road_.path(0), {1, -0.8, 0.03})}).ok());
    return localizer;
  }

  std::vector<Tick> Drive(const test::SimulatedVehicle::Spoiler& spoil, double seconds = 5) {
    Localizer localizer = Start(BackendOf(road_.engine));
    return car_.Drive(localizer, seconds, spoil);
  }

  // With each frame, 1.4 m off.
  void AddGnss(Moment& moment) const {
    if (!moment.frame) return;
    const Pose at = road_.path(ToSeconds(moment.frame->stamp - test::kDeparture));
    moment.gnss = {moment.frame->stamp, {earth_.ToEarth({at.x + 1, at.y - 1, 0}).value(), 1.5}};
  }

  static void ExpectSafeAndBack(const std::vector<Tick>& ticks) {
    EXPECT_EQ(test::CountPastBound(ticks), 0);
    EXPECT_LT(test::LargestJerk(ticks), 0.06);
    const Tick& last = ticks.back();
    ASSERT_TRUE(last.live) << last.diagnostics.summary;
    EXPECT_LT(Distance(last.live->pose, last.truth), 0.25) << last.diagnostics.summary;
    EXPECT_LT(last.live->age_s, 0.25);
  }

  static bool During(const Moment& moment, double from_s, double to_s) {
    return moment.time_s >= from_s && moment.time_s < to_s;
  }

  const test::RoadDrive& road_ = test::RoadDrive::Get();
  const Georeference earth_ = Georeference::Create("EPSG:32632").value();
  test::SimulatedVehicle car_ = road_.Vehicle();
};

TEST_F(Faults, StalledCamera) {
  const std::vector<Tick> ticks = Drive(
      [](Moment& moment) {
        if (During(moment, 1, 3)) moment.frame.reset();
      },
      6);
  const Tick& stalled = TickAt(ticks, 2.9);
  EXPECT_THAT(stalled.diagnostics.summary, HasSubstr("the camera has stalled: no frame for 2.1 s"));
  EXPECT_FALSE(stalled.live.value().available);
  ExpectSafeAndBack(ticks);
}

TEST_F(Faults, LostOdometry) {
  const std::vector<Tick> ticks = Drive([](Moment& moment) {
    if (During(moment, 1, 3)) moment.odometry.reset();
  });
  const Tick& lost = TickAt(ticks, 2.9);
  EXPECT_FALSE(lost.live);
  EXPECT_THAT(lost.diagnostics.summary, HasSubstr("the odometry is lost: nothing new for 1.9 s"));
  EXPECT_GT(lost.diagnostics.counters.answers, 20) << "the track goes on by time";
  EXPECT_THAT(ticks.back().diagnostics.summary, HasSubstr("the odometry had a gap of 2.0 s"));
  ExpectSafeAndBack(ticks);
}

TEST_F(Faults, OdometryThatFreezesAndStartsAgainFromZero) {
  Pose frozen;
  Pose zero;
  const std::vector<Tick> ticks = Drive([&](Moment& moment) {
    Pose& pose = moment.odometry->pose;
    if (moment.time_s < 1) frozen = pose;
    if (moment.time_s < 2) zero = std::exchange(pose, frozen);
    if (moment.time_s >= 2) pose = Between(zero, pose);
  });
  EXPECT_TRUE(TickAt(ticks, 1.9).diagnostics.Has(Fault::kOdometryLost));
  EXPECT_TRUE(ticks.back().diagnostics.Has(Fault::kOdometryBroke));
  ExpectSafeAndBack(ticks);
}

class ClockStep : public Faults, public ::testing::WithParamInterface<double> {};

TEST_P(ClockStep, BetweenASampleAndTheQuestion) {
  const std::vector<Tick> ticks =
      Drive([](Moment& moment) { moment.StepClock(1.505, GetParam()); }, 3.5);
  EXPECT_THAT(ticks.back().diagnostics.summary,
              HasSubstr(GetParam() < 0 ? "the clock stepped back" : "the clock stepped forward"));
  EXPECT_EQ(ticks.back().diagnostics.counters.fixes, ticks.back().diagnostics.counters.answers);
  ExpectSafeAndBack(ticks);
}

INSTANTIATE_TEST_SUITE_P(Seconds, ClockStep, ::testing::Values(-3600, -1.2, -0.3, 0.3, 2, 1e8));

TEST_F(Faults, ServerThatIsDeadAtFirstThenKilledInMidDrive) {
  const std::string address = "127.0.0.1:" + std::to_string(test::FreePort());
  const sdk::Client client =
      sdk::Client::Connect({.servers = {address}, .max_attempts = 1}).value();
  Localizer localizer = Start(BackendOf(client), {.search_deadline_s = 20});
  std::optional<test::ServerProcess> server;
  const auto serve = [&] {
    server.emplace(std::vector<std::string>{"--map", road_.map_file, "--listen", address});
    ASSERT_TRUE(client.WaitUntilServing().ok());
  };

  const Tick dead = car_.Drive(localizer, 0.5).back();
  EXPECT_FALSE(dead.live);
  EXPECT_THAT(dead.diagnostics.summary, HasSubstr("searches fail: UNAVAILABLE"));
  serve();
  ExpectSafeAndBack(car_.Drive(localizer, 2));

  server->Kill();
  const std::vector<Tick> coasting = car_.Drive(localizer, 4.5);
  EXPECT_EQ(test::CountPastBound(coasting), 0);
  EXPECT_FALSE(coasting.back().live.value().available);
  EXPECT_TRUE(coasting.back().diagnostics.Has(Fault::kSearchFails));
  serve();
  ExpectSafeAndBack(car_.Drive(localizer, 7.5));
}

TEST_F(Faults, OneOfTwoReplicasKilledCostsNoFrame) {
  test::ServerProcess first({"--map", road_.map_file});
  test::ServerProcess second({"--map", road_.map_file});
  Localizer localizer = Start(
      BackendOf(sdk::Client::Connect({.servers = {first.address(), second.address()}}).value()),
      {.search_deadline_s = 20});
  car_.Drive(localizer, 1);
  (first.Metric("groundlock_track_streams") > 0 ? first : second).Kill();
  const std::vector<Tick> ticks = car_.Drive(localizer, 2);
  EXPECT_EQ(ticks.back().diagnostics.counters.failed_searches, 0);
  ExpectSafeAndBack(ticks);
}

TEST_F(Faults, NoPoseButGnssToStartFrom) {
  Localizer localizer = Localizer::Start(BackendOf(road_.engine)).value();
  ExpectSafeAndBack(car_.Drive(localizer, 2, [this](Moment& moment) { AddGnss(moment); }));
}

TEST_F(Faults, VehicleThatWasMovedWhileSwitchedOff) {
  Localizer localizer = Localizer::Start(BackendOf(road_.engine)).value();
  ASSERT_TRUE(localizer.Add(InitialPose{0, Compose(road_.path(0), {300, 200, 2})}).ok());
  ExpectSafeAndBack(car_.Drive(localizer, 5, [this](Moment& moment) { AddGnss(moment); }));
}

TEST_F(Faults, GnssOnAMapInALocalFrame) {
  Localizer localizer = Start(BackendOf(sdk::Engine::Open(road_.local_map_file).value()));
  const std::vector<Tick> ticks =
      car_.Drive(localizer, 2, [this](Moment& moment) { AddGnss(moment); });
  EXPECT_THAT(ticks.back().diagnostics.summary, HasSubstr("GNSS is left out"));
  ExpectSafeAndBack(ticks);
}

}  // namespace
}  // namespace groundlock::vehicle
