// The load tool's arithmetic, on made-up times.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "groundlock/client/load/recorder.h"
#include "groundlock/client/load/schedule.h"
#include "groundlock/client/load/sweep.h"

namespace groundlock::load {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::Ge;
using ::testing::IsEmpty;
using ::testing::Le;
using ::testing::Optional;

auto JustAbove(double value) { return Optional(AllOf(Ge(value - 1e-9), Le(1.005 * value))); }

std::vector<double> Times(Schedule schedule) {
  std::vector<double> times;
  while (const std::optional<double> time = schedule.Next()) times.push_back(*time);
  return times;
}

sdk::Answer AnswerAt(double x) {
  return {.localization = {.status = FixStatus::kFix, .estimate = Estimate{{x, 0, 0}}}};
}

// Ten seconds at ten calls a second. An answer takes 10 ms and is 0.1 m off.
Tally TenSeconds(int refused) {
  Tally tally{.duration_s = 10};
  for (int i = 0; i < 100; ++i) {
    const double due_s = i / 10.0;
    if (i < refused) {
      tally.Add({due_s, due_s, due_s + 0.001}, absl::UnavailableError("busy"), Pose{});
    } else {
      tally.Add({due_s, due_s, due_s + 0.01}, AnswerAt(0.1), Pose{});
    }
  }
  return tally;
}

TEST(Schedule, SpacesCallsEvenlyFromTheWarmUpToTheEnd) {
  EXPECT_THAT(Times({4, -0.5, 1}), ElementsAre(-0.5, -0.25, 0, 0.25, 0.5, 0.75));
}

TEST(Schedule, DoesNotDrift) { EXPECT_EQ(Times({300, 0, 600}).size(), 180'000); }

TEST(Schedule, PoissonArrivalsHaveTheRateAndExponentialGaps) {
  const std::vector<double> times = Times({100, 0, 400, Arrivals::kPoisson});
  EXPECT_NEAR(times.size(), 40'000, 800);
  EXPECT_TRUE(std::ranges::is_sorted(times));
  double long_gaps = 0;
  for (size_t i = 1; i < times.size(); ++i) long_gaps += times[i] - times[i - 1] > 0.02;
  EXPECT_NEAR(long_gaps / times.size(), std::exp(-2), 0.01);
}

TEST(Histogram, GivesNearestRankPercentiles) {
  Histogram histogram;
  EXPECT_EQ(histogram.Percentile(50), std::nullopt);
  for (int i = 5000; i > 0; --i) histogram.Add(i / 8.0);
  EXPECT_THAT(histogram.Percentile(0.02), JustAbove(0.125));
  EXPECT_THAT(histogram.Percentile(50), JustAbove(2500 / 8.0));
  EXPECT_THAT(histogram.Percentile(99), JustAbove(4950 / 8.0));
  EXPECT_EQ(histogram.Percentile(100), 5000 / 8.0);
}

TEST(Histogram, OneInAThousandIsBeyondP999AndTwoAreNot) {
  Histogram histogram;
  for (int i = 0; i < 999; ++i) histogram.Add(0);
  histogram.Add(700);
  EXPECT_THAT(histogram.Percentile(99.9), Optional(DoubleNear(0, 1e-6)));
  histogram.Add(700);
  EXPECT_EQ(histogram.Percentile(99.9), 700);
}

TEST(Tally, CountsLatencyFromWhenACallWasDue) {
  Tally tally;
  tally.Add({.due_s = 1, .sent_s = 3, .ended_s = 3.005}, AnswerAt(0), std::nullopt);
  EXPECT_THAT(tally.latency_ms.Percentile(50), JustAbove(2005));
  EXPECT_THAT(tally.send_lag_ms.Percentile(50), JustAbove(2000));
  EXPECT_EQ(tally.error_m.Percentile(50), std::nullopt);
}

TEST(Tally, LatencyTakesInTimeoutsButNotRefusals) {
  Tally tally = TenSeconds(/*refused=*/90);
  tally.Add({0, 0, 0.2}, absl::DeadlineExceededError("late"), Pose{});
  EXPECT_THAT(tally.latency_ms.Percentile(50), JustAbove(10));
  EXPECT_THAT(tally.latency_ms.Percentile(99), JustAbove(200));
  EXPECT_THAT(tally.refusal_ms.Percentile(99), JustAbove(1));
}

TEST(Tally, UnsentCallsAreOfferedAndFailed) {
  Tally tally = TenSeconds(/*refused=*/20);
  tally.unsent = 100;
  EXPECT_DOUBLE_EQ(tally.offered_rps(), 20);
  EXPECT_DOUBLE_EQ(tally.ok_rps(), 8);
  EXPECT_DOUBLE_EQ(tally.failed_percent(), 60);
}

TEST(Tally, ABacklogThatOutlastsTheRunLowersTheAnsweredRate) {
  Tally tally = TenSeconds(/*refused=*/1);
  tally.Add({9.95, 9.95, 20}, AnswerAt(0), Pose{});
  EXPECT_DOUBLE_EQ(tally.ok_rps(), 5);
  EXPECT_FALSE(Sustained(tally, {}));
}

TEST(Recorder, LeavesOutTheWarmUp) {
  const std::atomic<bool> interrupted = false;
  Recorder recorder({.warmup_s = 0}, interrupted);
  for (const double due_s : {-0.5, 0.0}) {
    recorder.AddCall(due_s, due_s, AnswerAt(0), std::nullopt);
    recorder.AddUnsent(due_s);
  }
  EXPECT_EQ(recorder.SoFar().ok(), 1);
  EXPECT_EQ(recorder.SoFar().unsent, 1);
}

TEST(Thresholds, EachIsHeldAgainstItsOwnFigure) {
  const Tally tally = TenSeconds(/*refused=*/2);
  EXPECT_THAT(Missed({11, 11, 11, 2, 0.11, 9.8}, tally), IsEmpty());
  EXPECT_THAT(Missed({9, 8, 7, 1.9, 0.09, 9.9}, tally),
              ElementsAre("--max-p50-ms 9: measured 10", "--max-p99-ms 8: measured 10",
                          "--max-p999-ms 7: measured 10", "--max-failed-percent 1.9: measured 2",
                          "--max-error-m 0.09: measured 0.1", "--min-ok-rps 9.9: measured 9.8"));
}

TEST(Thresholds, AServerThatRefusesEverythingMeetsNoLatencyThreshold) {
  EXPECT_THAT(Missed({.max_p99_ms = 1000}, TenSeconds(/*refused=*/100)),
              ElementsAre("--max-p99-ms 1000: measured nothing"));
}

TEST(Sweep, AStepMayFailOnePercentUnlessToldOtherwise) {
  EXPECT_TRUE(Sustained(TenSeconds(/*refused=*/1), {.min_ok_rps = 500}));
  EXPECT_FALSE(Sustained(TenSeconds(/*refused=*/2), {}));
  EXPECT_TRUE(Sustained(TenSeconds(/*refused=*/2), {.max_failed_percent = 5}));
  EXPECT_FALSE(Sustained(TenSeconds(/*refused=*/0), {.max_p99_ms = 5}));
}

std::optional<double> KneeOf(double capacity) {
  Sweep sweep(50);
  int steps = 0;
  for (; const std::optional<double> rate = sweep.NextRate(); ++steps) {
    sweep.Record(*rate, *rate <= capacity);
  }
  EXPECT_LE(steps, kMaxSweepSteps);
  return sweep.knee();
}

TEST(Sweep, FindsTheKneeToATenthFromAboveAndFromBelow) {
  for (const double capacity : {3.0, 49.0, 50.0, 333.0, 20'000.0}) {
    EXPECT_THAT(KneeOf(capacity), Optional(AllOf(Ge(capacity / 1.1), Le(capacity))));
  }
}

TEST(Sweep, EndsWithoutAKneeWhenEveryStepFailsOrNoneDoes) {
  EXPECT_EQ(KneeOf(0), std::nullopt);
  EXPECT_EQ(KneeOf(1e12), std::nullopt);
}

}  // namespace
}  // namespace groundlock::load
