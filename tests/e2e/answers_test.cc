// What the real server answers, through the SDK and the examples.
#include <gmock/gmock.h>

#include <fstream>
#include <future>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/tests/e2e/served_scene.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;

constexpr double kClose = 0.25;  // metres; accuracy has its own tests

class Served : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    server = new ServerProcess({"--map", SceneMapPath(), "--threads", "3"});
  }
  static void TearDownTestSuite() { delete std::exchange(server, nullptr); }

  static inline ServerProcess* server = nullptr;
  const Scene& scene = Scene::Get();
  const sdk::Client client = ClientOf(*server);
};

TEST_F(Served, LocalizesAFrameFromTilesAndAPrior) {
  const sdk::Answer answer = client.Localize(RequestFor(0)).value();
  EXPECT_EQ(answer.localization.status, FixStatus::kFix) << answer.localization.reason;
  EXPECT_LT(ErrorOf(answer, 0), kClose);
  EXPECT_GT(answer.localization.candidates.at(0).probability, 0.5);
  EXPECT_GT(answer.localization.views.at(0).noise.n0, 0);
  EXPECT_FALSE(answer.localization.explanation.has_value());
  EXPECT_EQ(answer.map.name, "road");
  EXPECT_EQ(answer.map.version, client.ListMaps().value().maps.at(0).id.version);
  EXPECT_GT(answer.localization.times.search, 0);
  EXPECT_GT(answer.times.total, answer.localization.times.search + answer.times.queue);
}

TEST_F(Served, TilesARawFrameExactlyAsTheClientWould) {
  // Colour, with padded rows, and with its left quarter masked.
  const Image& grey = scene.frames[0];
  const int stride = 3 * grey.width + 5;
  std::vector<uint8_t> pixels(stride * grey.height);
  Image mask = grey;
  for (int i = 0; i < grey.width * grey.height; ++i) {
    std::fill_n(&pixels[i / grey.width * stride + i % grey.width * 3], 3, grey.data[i]);
    mask.data[i] = i % grey.width < grey.width / 4 ? 0 : 255;
  }
  const ImageView frame{grey.width, grey.height, Encoding::kBgr8, stride, pixels};

  sdk::LocalizeRequest request = RequestFor(0);
  request.views = {Tiler::Create(scene.camera).value().Tile(frame, mask.View()).value()};
  const sdk::Client exact = ClientOf(*server, {.compact_tiles = false});
  const Candidate from_tiles = exact.Localize(request).value().localization.candidates.at(0);
  request.views.clear();
  request.raw_views = {{scene.camera, frame, mask.View()}};
  for (const char* tiler : {"new", "cached"}) {
    const Candidate from_frame = client.Localize(request).value().localization.candidates.at(0);
    EXPECT_EQ(from_frame.pose.x, from_tiles.pose.x) << tiler;
    EXPECT_EQ(from_frame.score, from_tiles.score) << tiler;
  }
}

TEST_F(Served, TakesFourColour4kFramesInOneRequest) {
  const Image frame{3840, 2160, Encoding::kRgb8, std::vector<uint8_t>(3840 * 2160 * 3, 90)};
  const Camera camera{{.fx = 2500, .fy = 2500, .cx = 1920, .cy = 1080}, scene.camera.mount};
  sdk::LocalizeRequest request{.prior = scene.steps[0].prior};
  request.raw_views.assign(4, {camera, frame.View()});
  EXPECT_EQ(client.Localize(request).value().localization.status, FixStatus::kLowTexture);
}

TEST_F(Served, AnswersTheSameOnAnyNumberOfThreads) {
  const ServerProcess single({"--map", SceneMapPath(), "--threads", "1"});
  // The first stays on one thread, and the other two spread over the pool.
  std::vector<sdk::LocalizeRequest> requests(3, RequestFor(3));
  requests[1].prior = sdk::WholeMap();
  requests[2].options = {.score = {.method = Method::kEnmi1d}, .exhaustive = true};
  for (const sdk::LocalizeRequest& request : requests) {
    const Localization one = ClientOf(single).Localize(request).value().localization;
    const Localization three = client.Localize(request).value().localization;
    ASSERT_FALSE(one.candidates.empty());
    ASSERT_EQ(one.candidates.size(), three.candidates.size());
    for (size_t i = 0; i < one.candidates.size(); ++i) {
      EXPECT_EQ(Distance(one.candidates[i].pose, three.candidates[i].pose), 0);
      EXPECT_EQ(one.candidates[i].score, three.candidates[i].score);
      EXPECT_EQ(one.candidates[i].covariance, three.candidates[i].covariance);
    }
  }
}

TEST_F(Served, TakesAndGivesLatitudeLongitudeAndHeading) {
  const Georeference earth = Georeference::Create("EPSG:32632").value();
  sdk::LocalizeRequest request = RequestFor(0);
  request.prior = earth.ToEarth(scene.steps[0].prior).value();
  const sdk::Answer answer = client.Localize(request).value();
  EXPECT_LT(ErrorOf(answer, 0), kClose);

  const GeoPose truth = earth.ToEarth(scene.steps[0].shot.pose).value();
  EXPECT_NEAR(answer.geo_pose.value().latitude_deg, truth.latitude_deg, 4e-6);
  EXPECT_NEAR(answer.geo_pose.value().longitude_deg, truth.longitude_deg, 4e-6);
  // Grid north is 1.8 degrees east of true north here.
  EXPECT_NEAR(answer.geo_pose.value().heading_deg, 90 - Degrees(scene.steps[0].shot.pose.yaw) + 1.8,
              0.6);
  EXPECT_EQ(answer.candidate_geo_poses.size(), answer.localization.candidates.size());
}

TEST_F(Served, ExplainsWhenAsked) {
  sdk::LocalizeRequest request = RequestFor(0);
  request.options.explain = true;
  const Explanation seen = client.Localize(request).value().localization.explanation.value();
  EXPECT_EQ(seen.views.at(0).map_section.size(), seen.views.at(0).grid.size());
  EXPECT_GT(seen.surface.cols, 0);
  EXPECT_EQ(seen.surface.values.size(), seen.surface.cols * seen.surface.rows);
}

TEST_F(Served, SendsAPreparedRequestManyTimesWithoutBlocking) {
  const sdk::PreparedRequest prepared = sdk::Client::Prepare(RequestFor(1));
  std::vector<std::promise<absl::StatusOr<sdk::Answer>>> answers(8);
  for (auto& answer : answers) {
    ClientOf(*server).LocalizeAsync(prepared, [&answer](auto got) { answer.set_value(got); });
  }
  for (auto& answer : answers) EXPECT_LT(ErrorOf(answer.get_future().get(), 1), kClose);
}

TEST_F(Served, DescribesItsMapAndLimits) {
  const sdk::MapList list = client.ListMaps().value();
  const sdk::MapInfo& map = list.maps.at(0);
  const GroundMap expected = scene.Map();
  EXPECT_EQ(map.covered_cells, expected.covered_cells());
  EXPECT_NEAR(map.west, expected.frame().west, 1e-6);
  EXPECT_NEAR(map.south, expected.frame().south(), 1e-6);
  EXPECT_EQ(map.crs, "EPSG:32632");
  EXPECT_TRUE(map.georeferenced);
  EXPECT_EQ(list.limits.max_message_bytes, 128 << 20);
  EXPECT_EQ(list.server_version, GROUNDLOCK_VERSION);
}

TEST_F(Served, TracksADriveFromItsFirstPriorAlone) {
  sdk::TrackSession track = client.Track({.prior = scene.steps[0].prior});
  for (int i = 0; i < Scene::kFrames; ++i) {
    sdk::TrackRequest step = StepFor(i);
    if (i == 8) step.views.clear();
    const sdk::TrackAnswer answer = track.Update(step).value();
    EXPECT_EQ(answer.mode == TrackMode::kCoasting, i == 8) << answer.localization.reason;
    EXPECT_LT(ErrorOf(answer, i), 2 * kClose) << "frame " << i;
  }
  EXPECT_EQ(track.resumptions(), 0);
}

TEST_F(Served, KeepsTheOdometryOfAFrameThatFailed) {
  sdk::TrackSession track = client.Track({.prior = scene.steps[0].prior});
  ASSERT_TRUE(track.Update(StepFor(0)).ok());
  sdk::TrackRequest bad_view = StepFor(1);
  bad_view.views[0].camera.mount.height_m = -1;
  EXPECT_THAT(track.Update(bad_view).status().ToString(), HasSubstr("height_m is -1"));
  EXPECT_THAT(track.Update({.odometry = {{50, 0, 0}, -1}}).status().ToString(),
              HasSubstr("odometry.forward_sigma_m is -1"));
  EXPECT_THAT(track.Update({.odometry = {{1e6, 0, 0}}}).status().ToString(),
              HasSubstr("odometry.motion.x"));
  EXPECT_LT(ErrorOf(track.Update({.odometry = StepFor(2).odometry}), 2), 2 * kClose);
}

TEST_F(Served, CatchesUpOnMoreOdometryThanOneRequestHolds) {
  sdk::TrackSession track = client.Track({.prior = scene.steps[0].prior});
  ASSERT_TRUE(track.Update(StepFor(0)).ok());
  sdk::TrackRequest failing = StepFor(1);
  failing.views[0].camera.mount.height_m = -1;
  failing.odometry = {{9000, 0, 0}};
  for (int i = 0; i < 3; ++i) EXPECT_FALSE(track.Update(failing).ok());
  EXPECT_NEAR(ErrorOf(track.Update({}), 0), 27000, 1);
}

TEST(LostTrack, GoesOnWithinTheWorkBudget) {
  const ServerProcess server({"--map", SceneMapPath(), "--max-work-s", "0.02"});
  sdk::TrackSession track = ClientOf(server).Track({.prior = Scene::Get().steps[0].prior});
  // As after a long tunnel: three sigma take in the whole map, at every heading.
  ASSERT_TRUE(track.Update({.odometry = {{}, 30, 30, 1}}).ok());
  const absl::StatusOr<sdk::TrackAnswer> answer = track.Update({.views = StepFor(0).views});
  EXPECT_LT(ErrorOf(answer, 0), kClose) << answer.status();
}

// The tiles, camera and noise of one case in score-cases.json.
sdk::RankRequest PaperRequest(const nlohmann::json& paper) {
  const double focal = paper["focal_length"];
  sdk::RankRequest request{
      .capture = {{{.fx = focal, .fy = focal}, {paper["height_m"], Radians(paper["pitch_deg"])}},
                  {{paper["tile_m"], paper["near_m"], paper["rows"], paper["cols"]},
                   paper["captured"]}},
      .options = {.normalize = false,
                  .n0 = paper["n0"].get<double>(),
                  .intrinsic_variance = paper["intrinsic_variance"].get<double>()}};
  for (const auto& section : paper["sections"]) request.sections.push_back({section["tiles"]});
  return request;
}

TEST_F(Served, MatchesEveryScoreOfThePaper) {
  SKIP_WITHOUT_DATA();
  int scores = 0;
  double worst = 0;
  const auto cases = nlohmann::json::parse(std::ifstream(DataPath("paper/score-cases.json")));
  for (const nlohmann::json& paper : cases) {
    sdk::RankRequest request = PaperRequest(paper);
    for (const Method method : kMethods) {
      request.options.method = method;
      const std::string name = absl::AsciiStrToUpper(std::string(Name(method)));
      const SectionRanking ranking = client.RankSections(request).value().ranking;
      EXPECT_TRUE(std::ranges::is_sorted(ranking.sections, {}, [&](const RankedSection& section) {
        return IsMutualInformation(method) ? -section.score : section.score;
      }));
      for (const RankedSection& section : ranking.sections) {
        const double expected = paper["sections"][section.index]["scores"][name];
        EXPECT_NEAR(section.score, expected, 1e-4 * expected) << paper["name"] << " " << name;
        worst = std::max(worst, std::abs(section.score / expected - 1));
        ++scores;
      }
    }
  }
  EXPECT_EQ(scores, 3 * 3 * 6);
  RecordProperty("worst_relative_error", absl::StrFormat("%.2g", worst));
}

std::string WritePgm(const ScratchDir& dir, int frame) {
  const Image& image = Scene::Get().frames[frame];
  return dir.Write(absl::StrFormat("%d.pgm", frame),
                   absl::StrFormat("P5 %d %d 255\n", image.width, image.height) +
                       std::string(image.data.begin(), image.data.end()));
}

// Runs an example in a shell. Returns how far its last line, "fix X Y ...", is from the truth.
double ErrorOfExample(const std::string& command, int frame) {
  Process shell({"sh", "-ec", command});
  EXPECT_EQ(shell.Wait(), 0) << shell.Log();
  const std::string output = "\n" + shell.Output();
  std::istringstream last_line(output.substr(output.rfind('\n', output.size() - 2)));
  std::string word;
  Pose pose;
  last_line >> word >> pose.x >> pose.y;
  EXPECT_EQ(word, "fix") << output;
  return Distance(pose, Scene::Get().steps[frame].shot.pose);
}

std::string Words(const Pose& pose) {
  return absl::StrFormat("%f %f %f", pose.x, pose.y, Degrees(pose.yaw));
}

TEST_F(Served, AnswersAPythonClientGeneratedFromTheProtoAlone) {
  const ScratchDir dir;
  ASSERT_TRUE(WriteCalibration(dir.Path("camera.yaml"), scene.camera.intrinsics).ok());
  const std::string command = absl::StrFormat(
      "cd '%s'; export PYTHONPATH=%s\n"
      "protoc -I proto --python_out=$PYTHONPATH --grpc_out=$PYTHONPATH"
      " --plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin proto/groundlock/v1/*.proto\n"
      "client/examples/localize.py %s --server %s --camera %s --height %f --pitch %f --prior %s",
      SourcePath(""), dir.Path(""), WritePgm(dir, 0), server->address(), dir.Path("camera.yaml"),
      scene.camera.mount.height_m, Degrees(scene.camera.mount.pitch_rad),
      Words(scene.steps[0].prior));
  EXPECT_LT(ErrorOfExample(command, 0), kClose);
}

TEST_F(Served, TracksTheVehicleExample) {
  const ScratchDir dir;
  std::string drive;
  for (int i = 0; i < 4; ++i)
    drive += WritePgm(dir, i) + " " + Words(scene.steps[i].odometry) + "\n";
  const auto& [lens, mount] = scene.camera;
  const std::string command = absl::StrFormat(
      "'%s' %s %f %f %f %f %f %f %s < %s", GROUNDLOCK_VEHICLE_EXAMPLE, server->address(), lens.fx,
      lens.fy, lens.cx, lens.cy, mount.height_m, Degrees(mount.pitch_rad),
      Words(scene.steps[0].prior), dir.Write("drive.txt", drive));
  EXPECT_LT(ErrorOfExample(command, 3), kClose);
}

}  // namespace
}  // namespace groundlock::test
