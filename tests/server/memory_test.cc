// The memory budget and its parts. They also run under ThreadSanitizer.
#include <gmock/gmock.h>

#include <filesystem>
#include <map>

#include "groundlock/server/maps/reload_room.h"
#include "groundlock/server/memory/budget.h"
#include "groundlock/server/memory/intake.h"
#include "groundlock/server/memory/memory_pool.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::server {
namespace {

using absl::StatusCode;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::Pair;
using Size = MemoryPool::Size;

int64_t AvailableWith(const std::map<std::string, std::string>& files) {
  const test::ScratchDir root;
  for (const auto& [path, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root.Path(path)).parent_path());
    root.Write(path, text);
  }
  return AvailableBytes(root.Path(""));
}

TEST(AvailableBytes, IsTheLeastLimitOfTheCgroupAndThoseAboveIt) {
  EXPECT_EQ(AvailableWith({{"proc/self/cgroup", "0::/pods/a/b\n"},
                           {"sys/fs/cgroup/pods/a/b/memory.max", "max\n"},
                           {"sys/fs/cgroup/pods/a/memory.max", "805306368\n"},
                           {"sys/fs/cgroup/pods/memory.max", "905306368\n"}}),
            768 * kMiB);
  EXPECT_EQ(AvailableWith({{"proc/self/cgroup", "0::/a/b\n"},
                           {"sys/fs/cgroup/a/b/memory.high", "max\n"},
                           {"sys/fs/cgroup/a/b/memory.max", "905306368\n"},
                           {"sys/fs/cgroup/a/memory.high", "805306368\n"}}),
            768 * kMiB);
  // Version 1, in a container that has its own group at the top.
  EXPECT_EQ(AvailableWith({{"proc/self/cgroup", "5:cpu:/x\n4:memory:/docker/a:b\n0::/\n"},
                           {"sys/fs/cgroup/memory/memory.limit_in_bytes", "805306368\n"}}),
            768 * kMiB);
  EXPECT_EQ(AvailableWith({{"proc/self/cgroup", "4:memory:/\n"},
                           {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712"}}),
            AvailableWith({}));
}

TEST(ShareOut, StaysWithinTheBudgetAndFitsTheLargestMessage) {
  for (const int64_t mib : {400, 700, 2000, 100'000}) {
    const Limits limits = ShareOut(mib * kMiB, {});
    EXPECT_LT(limits.request_bytes + limits.arriving_bytes + limits.tiler_cache_bytes +
                  limits.max_connections * kConnectionBytes,
              mib * kMiB);
    EXPECT_LT(limits.max_message_bytes, limits.arriving_bytes);
    EXPECT_EQ(limits.max_message_bytes == 128 * kMiB, mib >= 700);
  }
  EXPECT_EQ(BytesForCalls(2000 * kMiB, 600 * kMiB, /*largest_map=*/500 * kMiB), 900 * kMiB);
}

TEST(BytesForCaches, FollowsTheBudgetAndKeepsAMapWithinFourBytesACell) {
  const MapFootprint large = {300 * kMiB, 690 * kMiB}, small = {100 * kMiB, 110 * kMiB};
  const auto mib = [&](int64_t room_mib, int map) {
    return 1.0 * BytesForCaches(room_mib * kMiB, {large, small}).at(map) / kMiB;
  };
  EXPECT_EQ(mib(1000, 0), 4);
  EXPECT_NEAR(mib(1490 + 200, 0), 30, 0.01);
  EXPECT_NEAR(mib(1490 + 600, 0), 150, 0.01);
  EXPECT_NEAR(mib(1490 + 600, 1), 50, 0.01);
  EXPECT_EQ(mib(64'000, 0), 450);
  EXPECT_EQ(mib(64'000, 1), 270);
}

TEST(ReloadRoom, AdmitsALargerMapOnlyWithItsCacheAndAWayBack) {
  const ReloadRoom room = {1000 * kMiB, 400 * kMiB, 100 * kMiB, 0, /*old_decoding=*/50 * kMiB};
  EXPECT_TRUE(room.Admit(490 * kMiB, 100 * kMiB).ok());
  EXPECT_FALSE(room.Admit(100 * kMiB, 0, /*decoding=*/460 * kMiB).ok());
  EXPECT_FALSE(room.Admit(490 * kMiB, 200 * kMiB).ok()) << "it fits until its cache fills";
  EXPECT_FALSE(room.Admit(520 * kMiB, 0).ok()) << "the old one could not be read again";
  const ReloadRoom grown = {1000 * kMiB, (300 + 490) * kMiB, 490 * kMiB};
  EXPECT_TRUE(grown.Admit(100 * kMiB, 100 * kMiB, 50 * kMiB).ok());
}

TEST(MemoryPool, KeepsRoomForOrdinaryRequests) {
  MemoryPool pool(400 * kMiB);
  auto large = pool.Take(pool.most_bytes(), Size::kLarge);
  ASSERT_TRUE(large);
  EXPECT_FALSE(pool.Take(1, Size::kLarge));
  EXPECT_TRUE(pool.Take(30 * kMiB, Size::kOrdinary));
  EXPECT_FALSE(pool.Take(60 * kMiB, Size::kOrdinary));
  large->ShrinkTo(5);
  EXPECT_EQ(pool.leased_bytes(), 5);
  large.reset();
  EXPECT_EQ(pool.leased_bytes(), 0);

  pool.set_critical(true);
  EXPECT_FALSE(pool.Take(1, Size::kLarge));
  EXPECT_TRUE(pool.Take(1, Size::kOrdinary));
}

// Connection n has the socket n.
class Arriving : public testing::Test {
 protected:
  Arriving() {
    for (int socket = 0; socket < 4; ++socket) intake.Connected(std::to_string(socket), socket);
  }

  void Begin(int call, int connection, bool is_track = false) {
    intake.BeginRead(&calls[call], std::to_string(connection), is_track,
                     [this, call](const absl::Status& why) { ended[call] = why.code(); });
  }

  void Receive(int connection, int64_t mib) {
    received[connection] += mib * kMiB;
    intake.Sweep();
  }

  char calls[2000] = {};
  std::map<int, int64_t> received;
  std::map<int, StatusCode> ended;
  Intake intake{{.max_message_bytes = 100 * kMiB, .arriving_bytes = 150 * kMiB},
                [this](int socket) { return received[socket]; },
                [](Refusal /*why*/) {}};
};

TEST_F(Arriving, AMessageIsCutShortOnceItIsOverTheLimit) {
  Begin(0, 0);
  Receive(0, 101);
  EXPECT_THAT(ended, IsEmpty());
  Receive(0, 20);
  EXPECT_THAT(ended, ElementsAre(Pair(0, StatusCode::kResourceExhausted)));
}

TEST_F(Arriving, AShortageSparesTheFurthestAlongAndTheSmall) {
  for (int i = 0; i < 4; ++i) Begin(i, i);
  Receive(0, 1);
  Receive(1, 70);
  Receive(2, 50);
  Begin(4, 2);  // a small call, beside a large one
  Receive(2, 10);
  EXPECT_THAT(ended, IsEmpty());
  Receive(3, 30);
  EXPECT_THAT(ended, ElementsAre(Pair(2, StatusCode::kUnavailable)));
}

TEST_F(Arriving, WhatHasComeOutOrWasCancelledDoesNotAddUp) {
  Begin(0, 0, /*is_track=*/true);
  for (int i = 0; i < 10; ++i) {
    Begin(1, 0);
    Receive(0, 90);
    intake.EndRead(&calls[1], 90 * kMiB);
    Begin(2, 1);
    Receive(1, 50);
    intake.EndRead(&calls[2], 0);
  }
  EXPECT_THAT(ended, IsEmpty());
}

TEST_F(Arriving, AStreamIsNotBlamedForACancelledMessageBesideIt) {
  Begin(0, 0, /*is_track=*/true);
  Begin(1, 0);
  Receive(0, 130);
  intake.EndRead(&calls[1], 0);
  Receive(0, 0);
  EXPECT_THAT(ended, IsEmpty());
}

TEST_F(Arriving, SilentCallsPushOutTheirOwnOldest) {
  Begin(0, 0);
  Begin(1, 1, /*is_track=*/true);
  for (int call = 2; call <= Intake::kMaxWaitingCalls + 1; ++call) Begin(call, 1);
  EXPECT_THAT(ended, ElementsAre(Pair(2, StatusCode::kUnavailable)));
}

}  // namespace
}  // namespace groundlock::server
