// The live layer's own behaviour, with an oracle in the place of the search.
#include <gmock/gmock.h>

#include <atomic>
#include <filesystem>
#include <future>
#include <thread>

#include "groundlock/client/vehicle/error_growth.h"
#include "groundlock/tests/client/vehicle/simulated_vehicle.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::vehicle {
namespace {

using test::Circuit;
using test::kDeparture;
using test::Moment;
using test::Tick;
using test::TickAt;
using ::testing::HasSubstr;
using Answer = absl::StatusOr<sdk::TrackAnswer>;

double SecondsOf(const sdk::TrackRequest& request) {
  return request.time_s.value_or(0) - ToSeconds(kDeparture);
}

class Live : public ::testing::Test {
 protected:
  Localizer Start(test::Alteration alter = {}, const Storage& storage = {}) {
    Localizer localizer =
        Localizer::Start(test::Oracle(Circuit, std::move(alter)), {}, storage,
                         [this](const LiveEvent& event) { events_.push_back(event); })
            .value();
    EXPECT_TRUE(localizer.Add(InitialPose{0, Circuit(0)}).ok());
    return localizer;
  }

  test::SimulatedVehicle car_{Circuit, test::BlankViews};
  std::vector<LiveEvent> events_;
  test::ScratchDir dir_;
};

TEST_F(Live, FollowsSmoothlyAndWithinItsBound) {
  Localizer localizer = Start();
  const std::vector<Tick> ticks = car_.Drive(localizer, 20);
  EXPECT_FALSE(ticks.front().live);
  for (const Tick& tick : ticks) {
    if (tick.time_s < 0.1) continue;
    ASSERT_TRUE(tick.live && tick.live->available) << tick.time_s << tick.diagnostics.summary;
    EXPECT_LT(Distance(tick.live->pose, tick.truth), 0.25);
    EXPECT_LT(PositionChiSquare(tick.live->pose, tick.truth, tick.live->covariance), 13.8);
  }
  EXPECT_EQ(test::CountPastBound(ticks), 0);
  EXPECT_LT(test::LargestJerk(ticks), 0.05);
  EXPECT_EQ(ticks.back().diagnostics.level, Diagnostics::Level::kOk);
  EXPECT_EQ(events_.size(), 1);
}

TEST_F(Live, MapToOdomTakesTheOdometryToThePoseEvenAfterItWasReset) {
  Localizer localizer = Start();
  Pose odometer;
  car_.Drive(localizer, 3, [&](Moment& moment) {
    if (moment.time_s > 1) moment.odometry->pose = Compose({-50, 9, 2}, moment.odometry->pose);
    odometer = moment.odometry->pose;
  });
  const LivePose live = localizer.Latest().value();
  EXPECT_LT(Distance(Compose(live.map_to_odom, odometer), Circuit(2.98)), 0.2);
  EXPECT_LT(Distance(live.pose, Circuit(2.98)), 0.2);
  EXPECT_LT(Distance(localizer.PoseAt(kDeparture + 2 * kSecond).value().pose, Circuit(2)), 0.4);
  EXPECT_FALSE(localizer.PoseAt(kDeparture + 4 * kSecond));
}

// The oracle errs by that much for two seconds, and is honest about it.
test::Alteration OffAtFirst(double metres) {
  return [metres](const sdk::TrackRequest& request, Answer& answer) {
    if (SecondsOf(request) > 1.95) return;
    answer->localization.estimate->pose = Compose(Circuit(SecondsOf(request)), {0, metres, 0});
    answer->localization.protection->across_m += metres;
  };
}

TEST_F(Live, WhatIsNotYetAppliedCountsInTheBound) {
  Localizer localizer = Start(OffAtFirst(1.2));
  const std::vector<Tick> ticks = car_.Drive(localizer, 5);
  const Tick& correcting = TickAt(ticks, 2.5);
  EXPECT_GT(Distance(correcting.live->pose, correcting.truth), 0.7);
  EXPECT_FALSE(correcting.live->available);
  EXPECT_TRUE(ticks.back().live->available);
  EXPECT_EQ(test::CountPastBound(ticks), 0);
  EXPECT_LT(test::LargestJerk(ticks), 0.05);
  EXPECT_EQ(ticks.back().live->relocalizations, 1);
}

TEST_F(Live, ARelocalizationIsAnEvent) {
  Localizer localizer = Start(OffAtFirst(3.7));
  const std::vector<Tick> ticks = car_.Drive(localizer, 3);
  EXPECT_EQ(TickAt(ticks, 2.08).live->relocalizations, 1);
  EXPECT_EQ(TickAt(ticks, 2.1).live->relocalizations, 2);
  EXPECT_LT(Distance(TickAt(ticks, 2.1).live->pose, TickAt(ticks, 2.1).truth), 0.25);
  ASSERT_EQ(events_.size(), 2);
  EXPECT_EQ(events_[1].kind, LiveEvent::Kind::kRelocalized);
  EXPECT_THAT(events_[1].text, HasSubstr("jumped by 3."));
}

TEST_F(Live, WithoutAnswersTheBoundGrowsUntilThePoseIsWithdrawn) {
  Localizer localizer = Start([](const sdk::TrackRequest& request, Answer& answer) {
    if (SecondsOf(request) > 1) answer = absl::UnavailableError("no route");
  });
  const std::vector<Tick> ticks = car_.Drive(localizer, 12);
  EXPECT_EQ(test::CountPastBound(ticks), 0);
  EXPECT_GT(TickAt(ticks, 3).live->protection.along_m, 1);
  EXPECT_FALSE(TickAt(ticks, 3).live->available);
  EXPECT_FALSE(ticks.back().live);
  EXPECT_EQ(ticks.back().diagnostics.summary, "no pose; searches fail: UNAVAILABLE: no route");
  EXPECT_EQ(events_.back().kind, LiveEvent::Kind::kLost);
}

TEST_F(Live, AFixTooWideToGiveOutIsNotAnnounced) {
  Localizer localizer = Start([](const sdk::TrackRequest& request, Answer& answer) {
    if (SecondsOf(request) < 0.5) answer->localization.protection->along_m = 12;
  });
  EXPECT_FALSE(car_.Drive(localizer, 0.5).back().live);
  EXPECT_TRUE(events_.empty());
  EXPECT_EQ(car_.Drive(localizer, 1).back().live.value().relocalizations, 1);
}

TEST_F(Live, CoastsAtTheScaleThatItHasLearnt) {
  Localizer localizer = Start([](const sdk::TrackRequest& request, Answer& answer) {
    if (SecondsOf(request) > 20) answer = absl::UnavailableError("no route");
  });
  const Tick last = car_.Drive(localizer, 24).back();
  EXPECT_LT(ErrorOf(last.live.value().pose, last.truth).along_m, 0.3) << "2% of the way is 1 m";
}

TEST_F(Live, AGyroscopeDriftsWhileTheVehicleCreepsAndNotWhileItStands) {
  const auto heading_bound_after_5_s = [](double speed_mps) {
    const test::Path path = [=](double time_s) { return Pose{speed_mps * time_s, 0, 0}; };
    const auto one_answer = [](const sdk::TrackRequest& request, Answer& answer) {
      if (SecondsOf(request) > 0.05) answer = absl::UnavailableError("no route");
    };
    Localizer localizer = Localizer::Start(test::Oracle(path, one_answer)).value();
    EXPECT_TRUE(localizer.Add(InitialPose{0, path(0)}).ok());
    test::SimulatedVehicle car(path, test::BlankViews);
    return Degrees(car.Drive(localizer, 5).back().live.value().protection.yaw_rad);
  };
  EXPECT_LT(heading_bound_after_5_s(0), 0.7);
  EXPECT_GT(heading_bound_after_5_s(0.5), 7) << "3.9 sigma of 0.4 degrees a second";
}

TEST_F(Live, TellsTheTrackOfOdometryThatIsNotTheUsual) {
  Odometry sent;
  const auto note = [&](const sdk::TrackRequest& request, Answer&) { sent = request.odometry; };
  Localizer usual = Start(note);
  car_.Drive(usual, 1);
  EXPECT_FALSE(sent.yaw_sigma_rad);
  Localizer rough =
      Localizer::Start(test::Oracle(Circuit, note), {.odometry = {.yaw_walk_rad = 0.1}}).value();
  ASSERT_TRUE(rough.Add(InitialPose{0, Circuit(1)}).ok());
  car_.Drive(rough, 2);
  EXPECT_NEAR(sent.yaw_sigma_rad.value(), 0.1 * std::sqrt(0.1), 1e-3);
}

TEST_F(Live, TakesInputsLateAndOutOfOrder) {
  std::vector<double> searched;
  Localizer localizer = Start([&](const sdk::TrackRequest& request, Answer&) {
    const double time_s = SecondsOf(request);
    const Pose moved =
        Between(Circuit(searched.empty() ? time_s : searched.back()), Circuit(time_s));
    EXPECT_LT(Distance(request.odometry.motion, moved), 0.15) << time_s;
    searched.push_back(time_s);
  });
  // Every third sample and every fourth frame is overtaken by the next.
  std::optional<OdometrySample> held_sample;
  std::optional<CameraFrame> held_frame;
  int samples = 0;
  int frames = 0;
  const std::vector<Tick> ticks = car_.Drive(localizer, 4, [&](Moment& moment) {
    if (held_sample) {
      ASSERT_TRUE(localizer.Add(*moment.odometry).ok());
    }
    if (held_sample || ++samples % 3 == 0)
      moment.odometry = std::exchange(held_sample, held_sample ? std::nullopt : moment.odometry);
    if (moment.frame && held_frame) {
      ASSERT_TRUE(localizer.Add(*moment.frame).ok());
      moment.frame = std::exchange(held_frame, std::nullopt);
    } else if (moment.frame && ++frames % 4 == 0) {
      held_frame = std::exchange(moment.frame, std::nullopt);
    }
  });
  EXPECT_TRUE(std::ranges::is_sorted(searched));
  EXPECT_GT(searched.size(), 28);
  EXPECT_GT(ticks.back().diagnostics.counters.dropped_frames, 5);
  EXPECT_EQ(test::CountPastBound(ticks), 0);
  EXPECT_EQ(ticks.back().live->relocalizations, 1);
}

TEST_F(Live, APoseNeverWaitsForASearchAndOldFramesAreDropped) {
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future();
  std::vector<int> searched;
  Localizer localizer = Start([&](const sdk::TrackRequest& request, Answer&) {
    searched.push_back(static_cast<int>(std::lround(10 * SecondsOf(request))));
    if (searched.back() == 2) released.wait();
  });
  car_.Drive(localizer, 0.25);
  for (Moment moment; moment.time_s < 1;) {
    moment = car_.Next();
    EXPECT_TRUE(test::Feed(localizer, moment).ok());
    EXPECT_TRUE(localizer.PoseNow(moment.now));
  }
  release.set_value();
  localizer.WaitUntilIdle();
  EXPECT_THAT(searched, ::testing::ElementsAre(0, 1, 2, 9));
  EXPECT_EQ(localizer.Diagnose(kDeparture + kSecond).counters.dropped_frames, 6);
}

TEST_F(Live, WaitsForAStartAndMovesGnssFromTheAntennaToTheFrame) {
  const Point antenna{-1.5, 0.4};
  std::vector<sdk::TrackRequest> requests;
  Localizer localizer =
      Localizer::Start(test::Oracle(Circuit, [&](const sdk::TrackRequest& request, Answer&) {
        requests.push_back(request);
      })).value();
  const std::vector<Tick> ticks = car_.Drive(localizer, 2, [&](Moment& moment) {
    if (moment.time_s < 1 || (moment.odometry->stamp - kDeparture) % (kSecond / 5) != kSecond / 25)
      return;
    moment.gnss = {
        moment.odometry->stamp, {Transform(Circuit(moment.time_s), antenna), 0.5}, antenna};
  });
  EXPECT_EQ(TickAt(ticks, 0.9).diagnostics.summary, "no pose; waiting for GNSS or an initial pose");
  ASSERT_GT(requests.size(), 4);
  EXPECT_GT(requests[0].gnss.value().sigma_m, 2) << "with no heading, the lever is an error";
  EXPECT_FALSE(requests[1].gnss) << "each fix counts once";
  const sdk::Gnss moved = requests[2].gnss.value();
  const Point at = std::get<Point>(moved.position);
  EXPECT_LT(Distance({at.x, at.y}, Circuit(SecondsOf(requests[2]))), 0.08);
  EXPECT_EQ(moved.sigma_m, 0.5);
}

TEST_F(Live, StartsWhereItWasSwitchedOff) {
  const Storage storage{.pose_file = dir_.Path("pose")};
  {
    Localizer before = Start({}, storage);
    car_.Drive(before, 2);
  }
  std::optional<sdk::TrackStart> start;
  const Backend backend = [&](const sdk::TrackStart& given, const sdk::CallOptions& call) {
    start = given;
    return test::Oracle(Circuit)(given, call);
  };
  Localizer after = Localizer::Start(backend, {}, storage).value();
  EXPECT_FALSE(after.Latest()) << "a saved pose is a prior, and no fix";
  EXPECT_TRUE(car_.Drive(after, 3).back().live);
  EXPECT_LT(Distance(std::get<Pose>(start.value().prior), Circuit(1.98)), 0.25);

  const std::string other = dir_.Write("notes.txt", "not a pose");
  EXPECT_THAT(Localizer::Start(backend, {}, {.pose_file = other}).status().ToString(),
              HasSubstr("notes.txt: is not a saved pose"));
}

TEST_F(Live, WritesItsBlackBoxWhenTheTrackIsLostAndKeepsItBounded) {
  constexpr int kBytes = 200'000;
  Localizer localizer = Start(
      [](const sdk::TrackRequest& request, Answer& answer) {
        if (SecondsOf(request) > 30) answer->mode = TrackMode::kLost;
      },
      {.black_box_bytes = kBytes, .black_box_folder = dir_.Path("boxes")});
  EXPECT_FALSE(car_.Drive(localizer, 31).back().live);
  ASSERT_EQ(events_.size(), 3);
  EXPECT_EQ(events_[1].kind, LiveEvent::Kind::kLost);
  EXPECT_EQ(events_[2].kind, LiveEvent::Kind::kBlackBoxWritten);
  // The whole drive's tiles alone are 480 kB, and text takes up to three times the memory.
  EXPECT_THAT(std::filesystem::file_size(events_[2].text),
              ::testing::AllOf(::testing::Gt(kBytes / 2), ::testing::Lt(3 * kBytes)));
}

TEST_F(Live, SaysWhatItCannotWrite) {
  Localizer localizer = Start({}, {.pose_file = dir_.Path("none/pose"), .black_box_bytes = 0});
  const std::vector<Tick> ticks = car_.Drive(localizer, 1);
  EXPECT_TRUE(ticks.back().diagnostics.Has(Fault::kStorageFails));
  EXPECT_TRUE(ticks.back().live);
  EXPECT_THAT(localizer.WriteBlackBox(dir_.Path("box.mcap")).ToString(), HasSubstr("is empty"));
}

TEST_F(Live, RefusesBadInputAndNamesTheField) {
  Localizer localizer = Start();
  const auto error = [&](const Input& input) { return localizer.Add(input).ToString(); };
  EXPECT_THAT(error(OdometrySample{kDeparture, {NAN, 0, 0}}), HasSubstr("pose.x"));
  EXPECT_THAT(error(OdometrySample{-1}), HasSubstr("stamp"));
  EXPECT_THAT(error(CameraFrame()), HasSubstr("views count"));
  EXPECT_THAT(error(GnssSample{kDeparture, {GeoPose{91, 0}, 1}}), HasSubstr("latitude_deg"));
  EXPECT_THAT(error(InitialPose{}), HasSubstr("prior is left out"));
  EXPECT_THAT(Localizer::Start(test::Oracle(Circuit), {.correction_mps = 0}).status().ToString(),
              HasSubstr("correction_mps"));
  EXPECT_TRUE(car_.Drive(localizer, 1).back().live);
}

TEST_F(Live, EveryCallMayComeFromAnyThread) {
  Localizer localizer = Start({}, {.pose_file = dir_.Path("pose"), .black_box_bytes = 100'000});
  std::vector<Moment> moments(500);
  std::ranges::generate(moments, [&] { return car_.Next(); });
  std::atomic<size_t> reached = 0;
  std::atomic<int> past_bound = 0;
  const auto meanwhile = [&](const std::function<void(const Moment&)>& act) {
    return std::jthread([&, act] {
      for (size_t i = 0; i < moments.size(); ++i) {
        while (reached <= i) std::this_thread::yield();
        act(moments[i]);
      }
    });
  };
  {
    const std::jthread camera = meanwhile([&](const Moment& moment) {
      EXPECT_TRUE(test::Feed(localizer, {.frame = moment.frame}).ok());
    });
    const std::jthread planner = meanwhile([&](const Moment& moment) {
      past_bound += test::CountPastBound({{0, moment.truth, localizer.PoseAt(moment.now)}});
      localizer.Latest();
    });
    const std::jthread monitor = meanwhile([&](const Moment& moment) {
      localizer.Diagnose(moment.now);
      if (moment.time_s == 5) localizer.WriteBlackBox(dir_.Path("box.mcap")).IgnoreError();
    });
    for (const Moment& moment : moments) {
      EXPECT_TRUE(test::Feed(localizer, {.odometry = moment.odometry}).ok());
      ++reached;
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }
  localizer.WaitUntilIdle();
  EXPECT_EQ(past_bound, 0);
  EXPECT_LT(Distance(localizer.Latest().value().pose, Circuit(moments.back().time_s)), 1.5);
}

TEST(ErrorGrowth, AHeadingErrorBecomesOneAcrossAndBoundsTurnWithTheVehicle) {
  EXPECT_NEAR(SigmasAtRisk(0.05), 1.96, 1e-3);
  const ErrorBounds ahead = CarryBounds({1, 0.2, 0.01}, {5, 5, 1}, Compose({5, 5, 1}, {10, 0, 0}));
  EXPECT_NEAR(ahead.along_m, 1, 1e-9);
  EXPECT_NEAR(ahead.across_m, 0.3, 1e-9);
  const ErrorBounds turned = CarryBounds({1, 0.2, 0.01}, {}, {0, 0, Radians(90)});
  EXPECT_NEAR(turned.along_m, 0.2, 1e-9);
  EXPECT_NEAR(turned.across_m, 1, 1e-9);
  const Covariance carried = CarryCovariance({{}, {1, 0, 0, 0, 1, 0, 0, 0, 0.01}}, {10, 0, 0}, {2});
  EXPECT_THAT(carried, ::testing::Pointwise(::testing::DoubleNear(1e-9),
                                            Covariance{5, 0, 0, 0, 2, 0.1, 0, 0.1, 0.01}));
}

}  // namespace
}  // namespace groundlock::vehicle
