// sdk::Engine against a real server, request for request.
#include <gmock/gmock.h>

#include "groundlock/client/sdk/client.h"
#include "groundlock/proto/answer_conversion.h"
#include "groundlock/tests/client/vehicle/road_drive.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::sdk {
namespace {

class EngineAndServer : public ::testing::Test {
 protected:
  static void ExpectSame(const Answer& local, const Answer& remote) {
    EXPECT_EQ(ToProto(local.localization).DebugString(),
              ToProto(remote.localization).DebugString());
    EXPECT_EQ(local.geo_pose.value().latitude_deg, remote.geo_pose.value().latitude_deg);
    EXPECT_EQ(local.candidate_geo_poses.size(), remote.candidate_geo_poses.size());
    EXPECT_EQ(local.map.name, remote.map.name);
    EXPECT_EQ(local.map.version, remote.map.version);
  }

  const test::RoadDrive& road_ = test::RoadDrive::Get();
  const Pose prior_ = Compose(road_.path(0), {0.7, -1, 0.02});
  test::ServerProcess server_{{"--map", road_.map_file}};
  const Client client_ =
      Client::Connect({.servers = {server_.address()}, .compact_tiles = false}).value();
};

TEST_F(EngineAndServer, GiveTheSameFixes) {
  const Answer tiled = road_.engine.Localize({{road_.views[0]}, prior_}).value();
  EXPECT_EQ(tiled.localization.status, FixStatus::kFix);
  ExpectSame(tiled, client_.Localize({{road_.views[0]}, prior_}).value());
  const LocalizeRequest raw{.prior = tiled.geo_pose.value(),
                            .raw_views = {{road_.views[0].camera, road_.first_frame.View()}}};
  ExpectSame(road_.engine.Localize(raw).value(), client_.Localize(raw).value());
}

TEST_F(EngineAndServer, GiveTheSameTrackAndGoOnAfterABadFrame) {
  EngineTrack local = road_.engine.Track({prior_});
  TrackSession remote = client_.Track({prior_});
  const auto step = [&](int frame) {
    const Pose motion = Between(road_.path(0.1 * std::max(frame - 1, 0)), road_.path(0.1 * frame));
    return TrackRequest{.odometry = {motion}, .views = {road_.views[frame]}, .time_s = 0.1 * frame};
  };
  for (int frame = 0; frame < 5; ++frame) {
    ExpectSame(local.Update(step(frame)).value(), remote.Update(step(frame)).value());
  }
  for (int frame = 5; frame < 10; ++frame) {
    TrackRequest bad = step(frame);
    bad.views[0].tiles.values.pop_back();
    EXPECT_EQ(local.Update(bad).status().message(), remote.Update(bad).status().message());
  }
  const TrackAnswer after = local.Update(step(10)).value();
  EXPECT_EQ(after.mode, TrackMode::kTracking);
  EXPECT_LT(Distance(after.localization.estimate.value().pose, road_.path(1)), 0.15);
}

TEST_F(EngineAndServer, RefuseTheSameRequestsInTheSameWords) {
  const View& view = road_.views[0];
  View huge = view;
  huge.tiles.grid.rows = huge.tiles.grid.cols = 600;
  ImageView small = road_.first_frame.View();
  small.height /= 2;
  for (const LocalizeRequest& request : std::vector<LocalizeRequest>{
           {{}, prior_},
           {{view}},
           {{view}, GeoPose{95, 0}},
           {{view}, prior_, {.x_m = 2 * kMaxWindow}},
           {{view}, prior_, {}, {.max_candidates = 0}},
           {{huge}, prior_},
           {std::vector(kMaxViews + 1, view), prior_},
           {std::vector(kMaxViews, view), WholeMap{}, {}, {.exhaustive = true}},
           {.views = {view}, .prior = prior_, .raw_views = {{view.camera, small}}}}) {
    const absl::Status local = road_.engine.Localize(request).status();
    EXPECT_FALSE(local.ok());
    EXPECT_EQ(local.ToString(), client_.Localize(request).status().ToString());
  }
}

TEST(Engine, SaysWhyItCannotOpen) {
  EXPECT_THAT(Engine::Open("no-such-map.tif").status().ToString(),
              ::testing::HasSubstr("no-such-map.tif"));
  EXPECT_THAT(Engine::Open("map.tif", {.threads = -1}).status().ToString(),
              ::testing::HasSubstr("threads is -1"));
}

}  // namespace
}  // namespace groundlock::sdk
