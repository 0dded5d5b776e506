// What the server's threads share. All but ParallelLoops also run under ThreadSanitizer.
#include <gmock/gmock.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_group.h>

#include <atomic>
#include <future>
#include <latch>
#include <thread>

#include "groundlock/core/engine/tiler_cache.h"
#include "groundlock/server/log.h"
#include "groundlock/server/maps/map_catalog.h"
#include "groundlock/server/rpc/call_registry.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::server {
namespace {

using ::testing::HasSubstr;

std::future<absl::Status> Submit(Scheduler& scheduler, Job job) {
  auto promise = std::make_shared<std::promise<absl::Status>>();
  job.done = [promise](const absl::Status& status) { promise->set_value(status); };
  std::future<absl::Status> result = promise->get_future();
  scheduler.Submit(std::move(job));
  return result;
}

absl::Status Succeed(const Checkpoint& /*checkpoint*/) { return absl::OkStatus(); }

absl::Status RunUntilTold(const Checkpoint& checkpoint) {
  while (checkpoint()) std::this_thread::yield();
  return absl::CancelledError("told to stop");
}

void OnThreads(int count, const std::function<void(int)>& body) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int i = 0; i < count; ++i) threads.emplace_back(body, i);
}

TEST(Scheduler, GivesSmallJobsAThreadEach) {
  std::latch all_running(3);
  Scheduler scheduler({.threads = 3});
  const auto meet = [&](const Checkpoint& /*checkpoint*/) {
    all_running.arrive_and_wait();
    return absl::OkStatus();
  };
  OnThreads(3, [&](int) { EXPECT_TRUE(Submit(scheduler, {.run = meet}).get().ok()); });
}

TEST(ParallelLoops, SpreadOneLargeJobOverThePool) {
  std::latch all_running(3);
  Scheduler scheduler({.threads = 3});
  const auto spread = [&](const Checkpoint& /*checkpoint*/) {
    tbb::parallel_for(0, 3, [&](int) { all_running.arrive_and_wait(); });
    return absl::OkStatus();
  };
  EXPECT_TRUE(Submit(scheduler, {.work = {10}, .run = spread}).get().ok());
}

TEST(Scheduler, RunsSmallJobsWhileALargeOneHoldsTheOnlyThread) {
  std::atomic<bool> stop = false;
  Scheduler scheduler({.threads = 1});
  auto large = Submit(
      scheduler, {.work = {10}, .cancelled = [&] { return stop.load(); }, .run = RunUntilTold});
  for (int i = 0; i < 20; ++i) {
    EXPECT_TRUE(Submit(scheduler, {.work = {0.01}, .run = Succeed}).get().ok());
  }
  EXPECT_EQ(large.wait_for(std::chrono::seconds(0)), std::future_status::timeout);
  stop = true;
  EXPECT_TRUE(absl::IsCancelled(large.get()));
}

TEST(ParallelLoops, OfAGuestAreNotCancelledAlongWithItsHost) {
  std::atomic<int> steps = 0;
  std::atomic<bool> stop = false;
  Scheduler scheduler({.threads = 1});
  const auto host = [](const Checkpoint& checkpoint) {
    tbb::task_group group;
    group.run_and_wait([&] {
      group.cancel();
      RunUntilTold(checkpoint).IgnoreError();
    });
    return absl::OkStatus();
  };
  const auto guest = [&](const Checkpoint& /*checkpoint*/) {
    tbb::parallel_for(0, 100, [&](int) { ++steps; });
    return absl::OkStatus();
  };
  Submit(scheduler, {.work = {10}, .cancelled = [&] { return stop.load(); }, .run = host});
  Submit(scheduler, {.work = {0.01}, .run = guest}).wait();
  stop = true;
  EXPECT_EQ(steps, 100);
}

TEST(Scheduler, StopsAJobAtItsDeadline) {
  Scheduler scheduler({});
  const absl::Status status =
      Submit(scheduler, {.deadline = FromNow(0.2), .run = RunUntilTold}).get();
  // On a stalled machine the deadline passes before the job starts, and it is refused.
  EXPECT_TRUE(absl::IsDeadlineExceeded(status) || absl::IsUnavailable(status)) << status;
}

TEST(Scheduler, SurvivesAJobThatThrows) {
  Scheduler scheduler({});
  const auto exhaust = [](const Checkpoint&) -> absl::Status { throw std::bad_alloc(); };
  EXPECT_TRUE(absl::IsResourceExhausted(Submit(scheduler, {.run = exhaust}).get()));
  EXPECT_TRUE(Submit(scheduler, {.run = Succeed}).get().ok());
}

TEST(Scheduler, EndsEveryJobExactlyOnceUnderContention) {
  std::atomic<int> ran = 0;
  std::atomic<int> succeeded = 0;
  std::atomic<int> ended = 0;
  {
    Scheduler scheduler({.threads = 3, .max_jobs = 16});
    OnThreads(4, [&](int) {
      for (int i = 0; i < 500; ++i) {
        scheduler.Submit({.work = {i % 7 == 0 ? 10 : 0.001},
                          .cancelled = [i] { return i % 5 == 0; },
                          .run =
                              [&](const Checkpoint& checkpoint) {
                                ran += checkpoint() ? 1 : 0;
                                return absl::OkStatus();
                              },
                          .done =
                              [&](const absl::Status& status) {
                                succeeded += status.ok() ? 1 : 0;
                                ++ended;
                              }});
        EXPECT_LE(scheduler.stats().waiting, 16 + 3);
        std::this_thread::yield();
      }
    });
  }
  EXPECT_EQ(ended, 2000);
  EXPECT_GT(ran, 0);
  EXPECT_EQ(ran, succeeded);
}

LoadedMap EmptyMap(int version) {
  return {.map = GroundMap::Builder({.resolution_m = 0.1, .cols = 1, .rows = 1}, false).Build(),
          .version = std::to_string(version)};
}

TEST(MapCatalog, NeedsANameOnlyAmongSeveralMaps) {
  MapCatalog catalog;
  catalog.Put("north", EmptyMap(1));
  EXPECT_EQ(catalog.Find("").value()->name, "north");
  catalog.Put("south", EmptyMap(2));
  EXPECT_EQ(catalog.Find("").status(),
            absl::InvalidArgumentError("map is left out; it must be one of north, south"));
  EXPECT_EQ(catalog.Find("we\nst").status(),
            absl::NotFoundError(R"(map is "we\nst"; it must be one of north, south)"));
  EXPECT_LT(catalog.Find(std::string(1 << 20, 'x')).status().message().size(), 200);
}

TEST(MapCatalog, LeavesACallTheVersionThatItFound) {
  MapCatalog catalog;
  catalog.Put("road", EmptyMap(0));
  const auto first = catalog.Find("road").value();
  OnThreads(3, [&](int thread) {
    for (int i = 1; i <= 200; ++i) {
      if (thread == 0) catalog.Put("road", EmptyMap(i));
      EXPECT_EQ(catalog.Find("road").value()->loaded.map.frame().cols, 1);
      EXPECT_EQ(catalog.All().size(), 1);
    }
  });
  EXPECT_EQ(first->loaded.version, "0");
  EXPECT_EQ(catalog.Find("road").value()->loaded.version, "200");
}

constexpr TileGrid kGrid{.tile_m = 0.5, .near_m = 3, .rows = 2, .cols = 2};

Camera CameraNumber(int number) {
  return {{.width = 64, .height = 48, .fx = 50, .fy = 50, .cx = 32, .cy = 24},
          {.height_m = 1.5 + 1e-4 * number, .pitch_rad = 0.4}};
}

TEST(TilerCache, DropsTheTilerThatHasGoneUnusedTheLongest) {
  TilerCache cache;
  for (size_t i = 0; i <= TilerCache::kMaxTilers; ++i) {
    ASSERT_TRUE(cache.FindOrCreate(CameraNumber(i), kGrid).ok());
    EXPECT_TRUE(cache.Find(CameraNumber(0), kGrid).has_value());
  }
  EXPECT_FALSE(cache.Find(CameraNumber(1), kGrid).has_value());
  EXPECT_TRUE(cache.Find(CameraNumber(2), kGrid).has_value());
  EXPECT_FALSE(cache.Find(CameraNumber(2), std::nullopt).has_value());
}

TEST(TilerCache, StaysWithinItsBytesUnderContention) {
  TilerCache cache(/*max_bytes=*/5000);
  OnThreads(3, [&](int) {
    for (int i = 0; i < 50; ++i) {
      EXPECT_EQ(cache.FindOrCreate(CameraNumber(i), kGrid).value().camera(), CameraNumber(i));
    }
  });
  EXPECT_FALSE(cache.Find(CameraNumber(0), kGrid).has_value());
}

TEST(CallRegistry, BoundsStreamsAndRefusesThemOnceStopping) {
  CallRegistry registry(/*max_tracks=*/1, /*max_watches=*/0);
  absl::Status first;
  absl::Status second;
  const auto add = [&](absl::Status& closed) {
    return registry.Add(&closed, CallKind::kTrack,
                        [&closed](Clock::time_point, const absl::Status& why) { closed = why; });
  };
  EXPECT_TRUE(add(first).ok());
  EXPECT_THAT(add(second).ToString(), HasSubstr("limit of 1 Track streams"));
  registry.Remove(&second);
  EXPECT_THAT(registry.Add(&second, CallKind::kHealthWatch, {}).ToString(), HasSubstr("0 watches"));
  registry.Remove(&second);

  registry.CloseAllStreams();
  EXPECT_TRUE(absl::IsUnavailable(first));
  EXPECT_FALSE(registry.WaitUntilEmpty(Clock::now()));
  registry.Remove(&first);
  EXPECT_TRUE(registry.WaitUntilEmpty(Clock::now()));
  EXPECT_THAT(add(second).ToString(), HasSubstr("stopping"));
}

TEST(CallRegistry, NeverClosesAStreamThatHasBeenRemoved) {
  CallRegistry registry(/*max_tracks=*/10, /*max_watches=*/0);
  OnThreads(3, [&](int) {
    for (int i = 0; i < 300; ++i) {
      bool removed = false;
      const auto closer = [&](Clock::time_point, const absl::Status&) { EXPECT_FALSE(removed); };
      EXPECT_TRUE(registry.Add(&removed, CallKind::kTrack, closer).ok());
      registry.CloseSilentCalls(1);
      registry.Remove(&removed);
      removed = true;
    }
  });
  EXPECT_TRUE(registry.WaitUntilEmpty(Clock::now()));
}

TEST(Log, KeepsAnyTextOnOneLine) {
  EXPECT_EQ(OneLine("Straße\r\n\x1b[2J"), R"(Straße\x0d\x0a\x1b[2J)");
}

}  // namespace
}  // namespace groundlock::server
