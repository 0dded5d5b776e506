#include "groundlock/server/scheduling/job_queue.h"

#include <gmock/gmock.h>

#include <random>

namespace groundlock::server {
namespace {

using ::testing::HasSubstr;

constexpr Work kSmall{0.01};
constexpr Work kLarge{10};

Clock::time_point At(double seconds) {
  return Clock::time_point(
      std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds)));
}

absl::Status Offer(JobQueue& queue, Job job, double now = 0) { return queue.Admit(job, At(now)); }

JobQueue::Ticket Start(JobQueue& queue, const Work& work, double now = 0) {
  EXPECT_TRUE(Offer(queue, {.work = work}, now).ok());
  return queue.Take(At(now)).value();
}

TEST(CostModel, LearnsEachKindApart) {
  CostModel model;
  for (int i = 0; i < 100; ++i) model.ObserveFinished({0.01, 1}, 0.03, 0);
  EXPECT_NEAR(model.Expected({0.02, 1}), 0.06, 1e-9);
  EXPECT_EQ(model.Expected({0.02, 2}), 0.02);
  EXPECT_EQ(model.Expected({5, 1}), 5);
}

TEST(CostModel, IsHardlyMovedByOneStall) {
  CostModel model;
  for (int i = 0; i < 100; ++i) model.ObserveFinished(kSmall, 0.01, 0);
  model.ObserveFinished(kSmall, 30, 0);
  EXPECT_LT(model.Expected(kSmall), 0.012);
  EXPECT_LT(model.Optimistic(kSmall, 0), 0.012);
}

TEST(JobQueue, IsBoundedInJobs) {
  JobQueue queue({.threads = 1, .max_jobs = 3});
  Start(queue, kSmall);
  for (int i = 0; i < 3; ++i) EXPECT_TRUE(Offer(queue, {.work = kSmall}).ok());
  EXPECT_TRUE(absl::IsUnavailable(Offer(queue, {.work = kSmall})));
  EXPECT_EQ(queue.stats().waiting, 3);
  EXPECT_EQ(queue.stats().refused_full, 1);
}

TEST(JobQueue, IsBoundedInBytes) {
  JobQueue queue({.max_bytes = 100});
  Start(queue, kSmall);
  EXPECT_TRUE(Offer(queue, {.work = kSmall, .bytes = 60}).ok());
  EXPECT_FALSE(Offer(queue, {.work = kSmall, .bytes = 60}).ok());
  EXPECT_TRUE(Offer(queue, {.work = kSmall, .bytes = 40}).ok());
}

TEST(JobQueue, KeepsRoomForSmallJobsAmongLargeOnes) {
  JobQueue queue({.max_jobs = 16});
  Start(queue, kLarge);
  EXPECT_TRUE(Offer(queue, {.work = kLarge}).ok());
  EXPECT_TRUE(Offer(queue, {.work = kLarge}).ok());
  EXPECT_FALSE(Offer(queue, {.work = kLarge}).ok());
  EXPECT_TRUE(Offer(queue, {.work = kSmall}).ok());
}

TEST(JobQueue, ScreensOnlyBehindALongLineOfSmallJobs) {
  JobQueue queue({.threads = 1});
  Start(queue, kSmall);
  EXPECT_TRUE(queue.Screen(At(0.001), At(0)).ok());
  for (int i = 0; i < 9; ++i) EXPECT_TRUE(Offer(queue, {.work = kSmall}).ok());
  EXPECT_TRUE(absl::IsUnavailable(queue.Screen(At(0.21), At(0))));
  EXPECT_EQ(queue.stats().refused_deadline, 1);
  EXPECT_TRUE(queue.Screen(At(0.23), At(0)).ok());
  EXPECT_TRUE(Offer(queue, {.work = kLarge}).ok());
  EXPECT_TRUE(queue.Screen(At(0.21), At(0)).ok());
}

TEST(JobQueue, RefusesHopelessWorkEvenWhenIdle) {
  JobQueue queue({.threads = 2});
  const absl::Status status = Offer(queue, {.work = kLarge, .deadline = At(0.2)});
  EXPECT_TRUE(absl::IsUnavailable(status));
  EXPECT_THAT(std::string{status.message()}, HasSubstr("deadline is 200.0 ms away"));
  EXPECT_TRUE(Offer(queue, {.work = kLarge, .deadline = At(6)}).ok());
}

TEST(JobQueue, RecoversFromASlowSpell) {
  JobQueue queue({});
  for (int i = 0; i < 100; ++i) queue.Finish(Start(queue, kSmall, i), true, At(i + 1));
  EXPECT_FALSE(Offer(queue, {.work = kSmall, .deadline = At(100.05)}, 100).ok());

  ASSERT_TRUE(Offer(queue, {.work = kSmall, .deadline = At(102.05)}, 102).ok());
  queue.Finish(queue.Take(At(102)).value(), true, At(102.01));
  EXPECT_TRUE(Offer(queue, {.work = kSmall, .deadline = At(102.1)}, 102.05).ok());
}

TEST(JobQueue, StopsTakingJobsThatNeverMeetTheirDeadline) {
  JobQueue queue({});
  int taken = 0;
  for (int i = 0; i < 1000; ++i) {
    const double now = 0.01 * i;
    if (!Offer(queue, {.work = kSmall, .deadline = At(now + 0.008)}, now).ok()) continue;
    queue.Finish(queue.Take(At(now)).value(), false, At(now + 0.008));
    ++taken;
  }
  EXPECT_THAT(taken, testing::AllOf(testing::Gt(9), testing::Lt(20)));
}

TEST(JobQueue, LetsOnlyMuchSmallerJobsCutIn) {
  JobQueue queue({});
  Start(queue, kLarge);
  ASSERT_TRUE(Offer(queue, {.work = {9}}).ok());
  EXPECT_FALSE(Offer(queue, {.work = {9}, .deadline = At(20)}).ok());
  ASSERT_TRUE(Offer(queue, {.work = kSmall, .deadline = At(0.1)}).ok());

  EXPECT_EQ(queue.Take(At(0), kLarge).value()->job.work.seconds, kSmall.seconds);
  EXPECT_FALSE(queue.Take(At(0), kLarge).has_value());
  EXPECT_EQ(queue.Take(At(0)).value()->job.work.seconds, 9);
}

TEST(JobQueue, DropsJobsThatWereCancelledOrWaitedTooLong) {
  JobQueue queue({});
  Start(queue, kLarge);
  ASSERT_TRUE(Offer(queue, {.work = kLarge, .deadline = At(100)}).ok());
  ASSERT_TRUE(Offer(queue, {.work = kLarge, .cancelled = [] { return true; }}).ok());
  EXPECT_TRUE(absl::IsCancelled(queue.Take(At(1), kLarge).value()->refusal));
  EXPECT_TRUE(absl::IsUnavailable(queue.Take(At(55), kLarge).value()->refusal));
}

// One thread in simulated time. The parameter is how much longer jobs take than estimated.
class Overload : public testing::TestWithParam<double> {};

TEST_P(Overload, KeepsTheThreadBusyAndDeadlinesMetAtThreeTimesCapacity) {
  constexpr double kService = 0.02;
  constexpr double kDuration = 60;
  std::mt19937 random(1);
  std::exponential_distribution<double> gap(3 / kService);
  // As on real roads: runs of frames that take ten times as long as the rest.
  int started = 0;
  const auto service = [&] { return kService * (++started % 24 < 4 ? 4 : 0.4); };
  JobQueue queue({});
  std::optional<JobQueue::Ticket> running;
  double ends_at = 0;
  int offered = 0;
  int in_time = 0;
  int late = 0;

  for (double arrival = 0; arrival < kDuration;) {
    const double now = running ? std::min(ends_at, arrival) : arrival;
    if (now == arrival) {
      Offer(queue, {.work = {kService / GetParam()}, .deadline = At(now + 0.2)}, now).IgnoreError();
      ++offered;
      arrival += gap(random);
    } else {
      const bool ran = running.value()->refusal.ok();
      const bool met = At(now) <= queue.Finish(running.value(), ran, At(now)).deadline;
      in_time += ran && met ? 1 : 0;
      late += met ? 0 : 1;
      running.reset();
    }
    if (running) continue;
    running = queue.Take(At(now));
    ends_at = now + (running && running.value()->refusal.ok() ? service() : 0);
  }
  EXPECT_GT(in_time, 0.95 * kDuration / kService);
  EXPECT_LT(late, 0.002 * offered);
}

INSTANTIATE_TEST_SUITE_P(EstimatesOffBy, Overload, testing::Values(0.25, 1, 5));

}  // namespace
}  // namespace groundlock::server
