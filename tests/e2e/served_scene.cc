#include "groundlock/tests/e2e/served_scene.h"

#include <limits>

#include "groundlock/core/io/maps/map_writer.h"

namespace groundlock::test {

const std::string& SceneMapPath() {
  static const ScratchDir dir;
  static const std::string path = [] {
    EXPECT_EQ(SaveMap(Scene::Get().Map(), dir.Path("road.tif")), absl::OkStatus());
    return dir.Path("road.tif");
  }();
  return path;
}

sdk::Client ClientOf(const ServerProcess& server, sdk::ConnectionOptions options) {
  options.servers = {server.address()};
  return sdk::Client::Connect(options).value();
}

sdk::LocalizeRequest RequestFor(int frame) {
  return {.views = {Scene::Get().views[frame]}, .prior = Scene::Get().steps[frame].prior};
}

sdk::TrackRequest StepFor(int frame) {
  return {.odometry = {Scene::Get().steps[frame].odometry}, .views = {Scene::Get().views[frame]}};
}

sdk::LocalizeRequest EndlessRequest() {
  return {.views = {Scene::Get().views[0]},
          .prior = sdk::WholeMap(),
          .options = {.score = {.method = Method::kEnmi2d}, .exhaustive = true}};
}

double ErrorOf(const absl::StatusOr<sdk::Answer>& answer, int frame) {
  EXPECT_EQ(answer.status(), absl::OkStatus());
  if (!answer.ok() || !answer->localization.estimate) {
    return std::numeric_limits<double>::infinity();
  }
  return Distance(answer->localization.estimate->pose, Scene::Get().steps[frame].shot.pose);
}

bool MetricReaches(const ServerProcess& server, const std::string& name, double value,
                   const std::vector<std::string>& labels) {
  return Eventually(60, [&] { return server.Metric(name, labels) == value; });
}

}  // namespace groundlock::test
